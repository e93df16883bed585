# Runs during an install, because only then is the prefix known. Writes the CMake package's
# configuration and the pkg-config files. Install.cmake gives it its variables.

# Sets config_<name> and pc_<name> to a folder as those files find it. Where it can, the way leads
# from the file itself, so that the prefix can move.
function(fisvdd_locate name)
  set(folder "${${name}}")
  if(IS_ABSOLUTE "${folder}")
    set(config "${folder}")
    set(pc "${folder}")
  else()
    set(config "${config_prefix}/${folder}")
    set(pc "\${prefix}/${folder}")
  endif()
  set(config_${name} "${config}" PARENT_SCOPE)
  set(pc_${name} "${pc}" PARENT_SCOPE)
endfunction()

get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
if(IS_ABSOLUTE "${libdir}")
  set(destination "${libdir}")
  set(config_prefix "${prefix}")
  set(pc_prefix "${prefix}")
else()
  set(destination "${prefix}/${libdir}")
  file(RELATIVE_PATH up "/prefix/${libdir}" /prefix)
  string(REGEX REPLACE "/$" "" up "${up}")
  set(config_prefix "\${CMAKE_CURRENT_LIST_DIR}/../../${up}")
  set(pc_prefix "\${pcfiledir}/../${up}")
endif()
foreach(name libdir includedir shared_folder)
  fisvdd_locate(${name})
endforeach()

macro(fisvdd_install_filled template name folder)
  configure_file("${CMAKE_CURRENT_LIST_DIR}/${template}" "${generated}/${name}" @ONLY)
  # An older file could pass for up to date: the times are compared only to the second.
  file(REMOVE "$ENV{DESTDIR}${destination}/${folder}/${name}")
  file(INSTALL "${generated}/${name}" DESTINATION "${destination}/${folder}")
  file(REMOVE "${generated}/${name}")
endmacro()

fisvdd_install_filled(fisvddConfig.cmake.in fisvddConfig.cmake cmake/fisvdd)

list(JOIN system_libraries " " pc_system_libraries)
set(pc_name fisvdd)
set(pc_libs "-l${shared_link_name}")
if(is_static_only)
  string(APPEND pc_libs " ${pc_system_libraries}")
endif()
fisvdd_install_filled(fisvdd.pc.in fisvdd.pc pkgconfig)
set(pc_name fisvdd-static)
# Go refuses this flag, so here it is left to --static.
string(REPLACE "-Wl,--eh-frame-hdr" "" pc_libs "-lfisvdd-static ${pc_system_libraries}")
fisvdd_install_filled(fisvdd.pc.in fisvdd-static.pc pkgconfig)
