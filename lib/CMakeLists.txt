# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS *.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
list(REMOVE_ITEM core_sources ${block_sources})

# Everything but blocks/ is plain C++, so it also builds for fuzzers and other processors.
add_library(t2mimo-core OBJECT ${core_sources})
target_include_directories(t2mimo-core PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(t2mimo-core PUBLIC PkgConfig::HIGHWAY PkgConfig::FFTW fftw3f_threads
    Threads::Threads)
# Compiling each folder as one unit saves reading the same headers again, which halves the build.
# Highway's kernels include themselves, so they stand alone.
set_target_properties(t2mimo-core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS core_sources)
    file(STRINGS ${source} is_kernel REGEX foreach_target)
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    if(NOT is_kernel)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
endforeach()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    # Every such processor has NEON, but Highway's choice at run time asks for AES too, which a
    # Raspberry Pi 4 lacks; the first name turns that choice off. The kernels cannot use SVE, since
    # they keep vectors in arrays.
    target_compile_definitions(t2mimo-core PUBLIC TOOLCHAIN_MISS_SYS_AUXV_H HWY_COMPILE_ALL_ATTAINABLE
        "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
else()
    target_compile_definitions(t2mimo-core PUBLIC HWY_DISABLED_TARGETS=HWY_SSSE3)
endif()
# Without these, complex products and square roots become library calls and do not vectorise.
target_compile_options(t2mimo-core PRIVATE -fno-math-errno -fno-trapping-math
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range -fno-semantic-interposition>)

if(NOT T2MIMO_CORE_ONLY)
    set(modes ${PROJECT_SOURCE_DIR}/python/t2mimo/modes)
    set(generator ${PROJECT_SOURCE_DIR}/cmake/presets_to_cpp.py)
    add_custom_command(OUTPUT presets.inc VERBATIM
        COMMAND ${PYTHON_EXECUTABLE} ${generator} ${modes} presets.inc
        DEPENDS ${generator} ${modes}/preset_tables.py ${modes}/presets.toml)

    add_library(gnuradio-t2mimo SHARED ${block_sources} presets.inc)
    target_include_directories(gnuradio-t2mimo PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
    target_include_directories(gnuradio-t2mimo PUBLIC
        $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
    target_link_libraries(gnuradio-t2mimo PUBLIC gnuradio::gnuradio-runtime PRIVATE t2mimo-core)
    target_compile_features(gnuradio-t2mimo PUBLIC cxx_std_17)
    set_target_properties(gnuradio-t2mimo PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
    # GNU Radio's headers take longer to compile than a block does.
    set_target_properties(gnuradio-t2mimo PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
endif()
