# SPDX-License-Identifier: GPL-3.0-or-later
# Built with T2MIMO_CORE_ONLY; tools/native-tests sets the compiler and its flags.
set(parsers l1 baseband eit t2mi transport_stream)
list(TRANSFORM parsers APPEND .cc OUTPUT_VARIABLE parser_sources)
add_library(fuzz-targets OBJECT ${parser_sources})
target_link_libraries(fuzz-targets PUBLIC t2mimo-core)

add_executable(native-tests main.cc link.cc)
target_link_libraries(native-tests fuzz-targets t2mimo-core)

foreach(parser IN LISTS parsers)
    add_executable(fuzz-${parser} EXCLUDE_FROM_ALL libfuzzer_entry.cc)
    target_compile_definitions(fuzz-${parser} PRIVATE T2MIMO_FUZZ_TARGET=fuzz_${parser})
    target_link_libraries(fuzz-${parser} fuzz-targets t2mimo-core -fsanitize=fuzzer)
endforeach()

# These checks multiply the compile time of inlined SIMD code, and no fuzzer reaches it.
file(GLOB_RECURSE kernels ${PROJECT_SOURCE_DIR}/lib/*kernels.cc)
set(light_checks -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr
    -fno-sanitize-address-use-after-scope)
if(CMAKE_CXX_FLAGS MATCHES fuzzer)
    set(light_checks -fno-sanitize=all)
endif()
set_source_files_properties(${kernels} TARGET_DIRECTORY t2mimo-core
    PROPERTIES COMPILE_OPTIONS "${light_checks}")
