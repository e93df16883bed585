# Defines fisvdd::fisvdd and fisvdd::static, alike for a build tree and for an installed package.
function(fisvdd_import_targets)
  cmake_parse_arguments(PARSE_ARGV 0 arg "GLOBAL" "STATIC_ONLY;SHARED;SONAME;IMPORT_LIBRARY;STATIC" "SYSTEM_LIBRARIES;INCLUDES")
  set(scope "")
  if(arg_GLOBAL)
    set(scope GLOBAL)
  endif()

  set(static_targets fisvdd::static)
  if(arg_STATIC_ONLY)
    list(APPEND static_targets fisvdd::fisvdd)
  else()
    add_library(fisvdd::fisvdd SHARED IMPORTED ${scope})
    set_target_properties(fisvdd::fisvdd PROPERTIES
      IMPORTED_LOCATION "${arg_SHARED}"
      INTERFACE_INCLUDE_DIRECTORIES "${arg_INCLUDES}")
    if(WIN32)
      set_target_properties(fisvdd::fisvdd PROPERTIES IMPORTED_IMPLIB "${arg_IMPORT_LIBRARY}")
    else()
      set_target_properties(fisvdd::fisvdd PROPERTIES IMPORTED_SONAME "${arg_SONAME}")
    endif()
  endif()

  foreach(name IN LISTS static_targets)
    add_library(${name} STATIC IMPORTED ${scope})
    set_target_properties(${name} PROPERTIES
      IMPORTED_LOCATION "${arg_STATIC}"
      INTERFACE_INCLUDE_DIRECTORIES "${arg_INCLUDES}"
      INTERFACE_LINK_LIBRARIES "${arg_SYSTEM_LIBRARIES}")
  endforeach()
endfunction()
