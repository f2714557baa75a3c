# SPDX-License-Identifier: GPL-3.0-or-later
file(STRINGS install_manifest.txt installed)
list(TRANSFORM installed PREPEND "$ENV{DESTDIR}")
file(REMOVE ${installed})
# Even an empty directory would be imported as a package.
file(REMOVE_RECURSE "$ENV{DESTDIR}${package_dir}")

# Our other directories go once they are empty, which rmdir judges.
foreach(path IN LISTS installed)
    get_filename_component(directory "${path}" DIRECTORY)
    while(directory MATCHES t2mimo)
        execute_process(COMMAND rmdir "${directory}" ERROR_QUIET)
        get_filename_component(directory "${directory}" DIRECTORY)
    endwhile()
endforeach()
