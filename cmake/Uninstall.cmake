# SPDX-License-Identifier: GPL-3.0-or-later
file(STRINGS install_manifest.txt installed)
list(TRANSFORM installed PREPEND "$ENV{DESTDIR}")
file(REMOVE ${installed})
# Even an empty directory would be imported as a package.
file(REMOVE_RECURSE "$ENV{DESTDIR}${package_dir}")
