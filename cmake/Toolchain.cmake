# Finds Rust, and hands it CMake's toolchain. Sets rust_target, cargo_environment, system_libraries,
# is_static_only and unwinder.

find_program(FISVDD_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" NO_CMAKE_FIND_ROOT_PATH NO_CMAKE_SYSTEM_PATH)
find_program(FISVDD_CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT FISVDD_CARGO)
  message(FATAL_ERROR "Building fisvdd needs Rust 1.89 or later. Install it, or set FISVDD_CARGO to its cargo.")
endif()
get_filename_component(cargo_folder "${FISVDD_CARGO}" DIRECTORY)
find_program(FISVDD_RUSTC rustc HINTS "${cargo_folder}" NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# Cargo is always told the target, so that neither its environment nor its files can choose another.
if(CMAKE_CROSSCOMPILING AND NOT FISVDD_RUST_TARGET)
  if("$ENV{CARGO_BUILD_TARGET}" STREQUAL "")
    message(FATAL_ERROR "A cross build needs FISVDD_RUST_TARGET, such as aarch64-unknown-linux-gnu.")
  endif()
  set_property(CACHE FISVDD_RUST_TARGET PROPERTY VALUE "$ENV{CARGO_BUILD_TARGET}")
endif()
execute_process(COMMAND "${FISVDD_RUSTC}" --print host-tuple OUTPUT_VARIABLE rust_host
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(rust_target "${rust_host}")
if(FISVDD_RUST_TARGET)
  set(rust_target "${FISVDD_RUST_TARGET}")
endif()

# Where Rust links musl statically it makes no shared library, and brings an unwinder of its own.
separate_arguments(rust_flags UNIX_COMMAND "$ENV{RUSTFLAGS}")
execute_process(COMMAND "${FISVDD_RUSTC}" ${rust_flags} --target "${rust_target}" --print cfg --print target-libdir
                OUTPUT_VARIABLE about_target ERROR_QUIET OUTPUT_STRIP_TRAILING_WHITESPACE)
set(is_static_only FALSE)
set(unwinder "")
if(about_target MATCHES "target_env=\"musl\".*target_feature=\"crt-static\".*\n([^\n]+)$")
  set(is_static_only TRUE)
  if(EXISTS "${CMAKE_MATCH_1}/self-contained/libunwind.a")
    set(unwinder "${CMAKE_MATCH_1}/self-contained/libunwind.a")
  endif()
endif()

set(cargo_environment "RUSTC=${FISVDD_RUSTC}" CARGO_PROFILE_RELEASE_PANIC=unwind)
if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET)
  list(APPEND cargo_environment "MACOSX_DEPLOYMENT_TARGET=${CMAKE_OSX_DEPLOYMENT_TARGET}")
endif()
if("$ENV{RUSTFLAGS} $ENV{CARGO_ENCODED_RUSTFLAGS} $ENV{CARGO_BUILD_RUSTFLAGS}" MATCHES "panic=(immediate-)?abort")
  message(WARNING "panic=abort in RUSTFLAGS removes fisvdd's panic guard: a bug in the library will abort its host.")
endif()

function(fisvdd_shell_words result)
  list(TRANSFORM ARGN REPLACE "'" "'\\\\''")
  list(TRANSFORM ARGN REPLACE "^.+$" "'\\0'")
  list(JOIN ARGN " " words)
  set(${result} "${words}" PARENT_SCOPE)
endfunction()

# Cargo takes a linker but no arguments for it, and RUSTFLAGS is the user's. So they go in a script.
function(fisvdd_write_linker result)
  separate_arguments(compiler UNIX_COMMAND "${CMAKE_C_COMPILER_ARG1}")
  list(PREPEND compiler "${CMAKE_C_COMPILER}")
  foreach(option TARGET EXTERNAL_TOOLCHAIN)
    if(CMAKE_C_COMPILER_${option} AND CMAKE_C_COMPILE_OPTIONS_${option})
      string(REPLACE " " ";" flag "${CMAKE_C_COMPILE_OPTIONS_${option}}")
      list(APPEND compiler "${flag}${CMAKE_C_COMPILER_${option}}")
    endif()
  endforeach()
  if(CMAKE_SYSROOT_LINK)
    list(APPEND compiler "--sysroot=${CMAKE_SYSROOT_LINK}")
  elseif(CMAKE_SYSROOT)
    list(APPEND compiler "--sysroot=${CMAKE_SYSROOT}")
  endif()
  fisvdd_shell_words(compiler ${compiler})
  foreach(kind SHARED EXE)
    separate_arguments(flags UNIX_COMMAND "${CMAKE_C_FLAGS} ${CMAKE_${kind}_LINKER_FLAGS}")
    # rustc decides what kind of file it links, and none of its code is instrumented.
    list(FILTER flags EXCLUDE REGEX "^-(static|static-pie|pie|no-pie|fsanitize=.*|-coverage|fprofile-.*)$")
    if(is_static_only AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
      # musl-gcc would name a loader even in a static program, which then crashes.
      list(APPEND flags -Wl,--no-dynamic-linker)
    endif()
    fisvdd_shell_words(${kind}_flags ${flags})
  endforeach()
  file(READ "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/link.sh.in" script)
  string(CONFIGURE "${script}" script @ONLY)
  # Cargo links again only when the linker's name changes.
  string(MD5 digest "${script}")
  set(path "${PROJECT_BINARY_DIR}/linker/${digest}/cc")
  if(NOT EXISTS "${path}")
    file(WRITE "${path}" "${script}")
    file(CHMOD "${path}" PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  endif()
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

string(MAKE_C_IDENTIFIER "${rust_target}" triple)
string(TOUPPER "CARGO_TARGET_${triple}_LINKER" linker_variable)
if(DEFINED ENV{${linker_variable}})
  list(APPEND cargo_environment "${linker_variable}=$ENV{${linker_variable}}")
elseif(CMAKE_HOST_UNIX AND NOT MSVC)
  fisvdd_write_linker(linker)
  list(APPEND cargo_environment "${linker_variable}=${linker}")
elseif(FISVDD_RUST_TARGET AND NOT MSVC)
  list(APPEND cargo_environment "${linker_variable}=${CMAKE_C_COMPILER}")
endif()

# Ask rustc which system libraries its standard library needs on this target.
file(WRITE "${PROJECT_BINARY_DIR}/probe/probe.rs" "")
execute_process(
  COMMAND "${FISVDD_RUSTC}" ${rust_flags} --target "${rust_target}" --color never --crate-type staticlib
          --print native-static-libs -o probe.a probe.rs
  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}/probe"
  ERROR_VARIABLE probe_output
  RESULT_VARIABLE probe_result)
file(REMOVE_RECURSE "${PROJECT_BINARY_DIR}/probe")
if(NOT probe_result EQUAL 0 OR NOT probe_output MATCHES "native-static-libs: ([^\r\n]*)")
  message(FATAL_ERROR "${FISVDD_RUSTC} cannot build for ${rust_target}:\n${probe_output}")
endif()
string(REPLACE " " ";" system_libraries "${CMAKE_MATCH_1}")
# The C compiler adds its own runtime, and naming the shared one would break -static.
list(FILTER system_libraries EXCLUDE REGEX "^(-lc|-lgcc_s|-lSystem|/defaultlib:.*|msvcrt.lib)$")
if(unwinder)
  # It goes into the library, and finds a panic's way back to the guard by an index that musl-gcc leaves out.
  list(TRANSFORM system_libraries REPLACE "^-lunwind$" "-Wl,--eh-frame-hdr")
endif()
