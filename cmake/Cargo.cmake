# Defines the target fisvdd_build, which has cargo build into the CMake build tree and leaves the
# libraries in ${stage}. Every configuration gets the optimised build: the other is far too slow.

find_program(FISVDD_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" NO_CMAKE_FIND_ROOT_PATH NO_CMAKE_SYSTEM_PATH)
find_program(FISVDD_CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT FISVDD_CARGO)
  message(FATAL_ERROR "Building fisvdd needs Rust 1.89 or later. Install it, or set FISVDD_CARGO to its cargo.")
endif()
get_filename_component(cargo_folder "${FISVDD_CARGO}" DIRECTORY)
find_program(FISVDD_RUSTC rustc HINTS "${cargo_folder}" NO_CMAKE_FIND_ROOT_PATH REQUIRED)
if(CMAKE_CROSSCOMPILING AND NOT FISVDD_RUST_TARGET)
  message(FATAL_ERROR "A cross build needs FISVDD_RUST_TARGET, such as aarch64-unknown-linux-gnu.")
endif()

set(stage "${PROJECT_BINARY_DIR}/stage")
set(cargo_output "${PROJECT_BINARY_DIR}/cargo/${FISVDD_RUST_TARGET}/release")
set(cargo_environment "RUSTC=${FISVDD_RUSTC}")
set(target_arguments "")
if(FISVDD_RUST_TARGET)
  set(target_arguments --target "${FISVDD_RUST_TARGET}")
  string(MAKE_C_IDENTIFIER "${FISVDD_RUST_TARGET}" triple)
  string(TOUPPER "CARGO_TARGET_${triple}_LINKER" linker_variable)
  if(NOT MSVC AND NOT DEFINED ENV{${linker_variable}})
    list(APPEND cargo_environment "${linker_variable}=${CMAKE_C_COMPILER}")
  endif()
endif()

# Releases never break callers, so the number in the SONAME stays.
set(abi_version 0)
set(static_file "${CMAKE_STATIC_LIBRARY_PREFIX}fisvdd${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(import_file "")
set(soname "")
set(shared_links "")
if(WIN32)
  set(cargo_shared fisvdd.dll)
  set(shared_file fisvdd.dll)
  set(import_file libfisvdd.dll.a)
  if(MSVC)
    set(import_file fisvdd.dll.lib)
  endif()
elseif(APPLE)
  set(cargo_shared libfisvdd.dylib)
  set(shared_file libfisvdd.${PROJECT_VERSION}.dylib)
  set(soname libfisvdd.${abi_version}.dylib)
  set(soname_reference "@rpath/${soname}")
  if(CMAKE_OSX_DEPLOYMENT_TARGET)
    list(APPEND cargo_environment "MACOSX_DEPLOYMENT_TARGET=${CMAKE_OSX_DEPLOYMENT_TARGET}")
  endif()
else()
  set(cargo_shared libfisvdd.so)
  set(shared_file libfisvdd.so.${PROJECT_VERSION})
  set(soname libfisvdd.so.${abi_version})
  set(soname_reference "${soname}")
endif()

# Ask rustc which system libraries its standard library needs on this target.
file(WRITE "${PROJECT_BINARY_DIR}/probe/probe.rs" "")
execute_process(
  COMMAND "${FISVDD_RUSTC}" ${target_arguments} --color never --crate-type staticlib
          --print native-static-libs -o probe.a probe.rs
  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}/probe"
  ERROR_VARIABLE probe_output
  RESULT_VARIABLE probe_result)
file(REMOVE_RECURSE "${PROJECT_BINARY_DIR}/probe")
if(NOT probe_result EQUAL 0 OR NOT probe_output MATCHES "native-static-libs: ([^\r\n]*)")
  message(FATAL_ERROR "${FISVDD_RUSTC} cannot build for this target:\n${probe_output}")
endif()
string(REPLACE " " ";" system_libraries "${CMAKE_MATCH_1}")
# The C compiler adds its own runtime, and naming the shared one would break -static.
list(FILTER system_libraries EXCLUDE REGEX "^(-lc|-lgcc_s|-lSystem|/defaultlib:.*|msvcrt.lib)$")

set(cargo_arguments --release --locked ${target_arguments}
    --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" --target-dir "${PROJECT_BINARY_DIR}/cargo")
set(cargo "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS ${cargo_environment} "FISVDD_SONAME=${soname}" "${FISVDD_CARGO}")
set(copy "${CMAKE_COMMAND}" -E copy_if_different)

# Leaving out the rlib is what lets cargo optimise across the standard library.
set(commands
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${stage}"
    COMMAND ${cargo} rustc --lib --crate-type cdylib,staticlib --no-default-features ${cargo_arguments}
    COMMAND ${copy} "${cargo_output}/${cargo_shared}" "${stage}/${shared_file}"
    COMMAND "${CMAKE_COMMAND}" "-DINPUT=${cargo_output}/${static_file}" "-DOUTPUT=${stage}/${static_file}"
            "-DFORMAT=${CMAKE_EXECUTABLE_FORMAT}" "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}"
            "-DAR=${CMAKE_AR}" -P "${PROJECT_SOURCE_DIR}/cmake/SealArchive.cmake")
set(products "${stage}/${shared_file}" "${stage}/${static_file}")
if(WIN32)
  list(APPEND commands COMMAND ${copy} "${cargo_output}/${import_file}" "${stage}/${import_file}")
  list(APPEND products "${stage}/${import_file}")
else()
  set(shared_links "${stage}/${soname}" "${stage}/${cargo_shared}")
  list(APPEND commands
       COMMAND "${CMAKE_COMMAND}" -E create_symlink "${shared_file}" "${stage}/${soname}"
       COMMAND "${CMAKE_COMMAND}" -E create_symlink "${soname}" "${stage}/${cargo_shared}")
endif()
if(FISVDD_BUILD_CLI)
  set(program "${stage}/fisvdd${CMAKE_EXECUTABLE_SUFFIX}")
  # In a folder of its own, since this build writes libraries of the same names.
  list(TRANSFORM cargo_arguments REPLACE "/cargo$" "/cargo/cli")
  list(APPEND commands
       COMMAND ${cargo} build --bin fisvdd ${cargo_arguments}
       COMMAND ${copy} "${PROJECT_BINARY_DIR}/cargo/cli/${FISVDD_RUST_TARGET}/release/fisvdd${CMAKE_EXECUTABLE_SUFFIX}"
               "${program}")
  list(APPEND products "${program}")
endif()

# It runs on every build, because only cargo knows what is out of date.
add_custom_target(fisvdd_build ALL ${commands} BYPRODUCTS ${products} ${shared_links}
                  COMMENT "Building fisvdd with cargo" USES_TERMINAL VERBATIM)
