"""A Conan 2 recipe. `conan create .` builds the package into the local cache, and needs Rust and CMake."""

import re
from pathlib import Path
from typing import Any, ClassVar

from conan import ConanFile
from conan.tools.cmake import CMake, CMakeToolchain, cmake_layout
from conan.tools.files import copy, rm, rmdir


class Fisvdd(ConanFile):  # type: ignore[misc]
    name = "fisvdd"
    description = "Online anomaly detection for machine sensors"
    license = "MIT OR Apache-2.0"
    package_type = "library"
    settings: Any = "os", "arch", "compiler", "build_type"
    options: ClassVar[Any] = {"shared": [True, False], "legacy": [True, False], "program": [True, False]}
    default_options: ClassVar[Any] = {"shared": False, "legacy": True, "program": False}
    exports_sources = (
        *("CMakeLists.txt", "Cargo.*", "LICENSE-*", "README.md", "build.rs"),
        *("benches/*.rs", "bindings/cpp/*", "cmake/*", "include/*", "src/*", "tests/program/main.rs"),
    )

    def set_version(self) -> None:
        manifest = Path(self.recipe_folder, "Cargo.toml").read_text()
        self.version = re.findall('(?m)^version = "(.+)"', manifest)[0]

    def package_id(self) -> None:
        """The library has a C ABI and is always optimised, so one package serves every compiler and build type."""
        del self.info.settings.compiler
        del self.info.settings.build_type

    def layout(self) -> None:
        cmake_layout(self)

    def generate(self) -> None:
        toolchain = CMakeToolchain(self)
        toolchain.cache_variables["FISVDD_LEGACY"] = bool(self.options.legacy)
        toolchain.cache_variables["FISVDD_BUILD_CLI"] = bool(self.options.program)
        toolchain.generate()

    def build(self) -> None:
        cmake = CMake(self)
        cmake.configure()
        cmake.build()

    def package(self) -> None:
        CMake(self).install()
        package = Path(self.package_folder)
        copy(self, "LICENSE-*", self.source_folder, package / "licenses")
        # Conan writes the CMake and pkg-config files for its users.
        for folder in ("share", "lib/cmake", "lib/pkgconfig"):
            rmdir(self, package / folder)
        shared, static = ["*.so*", "*.dylib", "*.dll*", "*.def"], ["*fisvdd.a", "*fisvdd.lib"]
        for pattern in ["*fisvdd-static.*", *(static if self.options.shared else shared)]:
            rm(self, pattern, package, recursive=True)

    def package_info(self) -> None:
        self.cpp_info.libs = ["fisvdd"]
        self.cpp_info.set_property("cmake_target_name", "fisvdd::fisvdd")
        self.cpp_info.set_property("cmake_config_version_compat", "AnyNewerVersion")
        if not self.options.shared:
            windows = ["kernel32", "ntdll", "userenv", "ws2_32", "dbghelp"]
            self.cpp_info.system_libs = windows if self.settings.os == "Windows" else ["m", "dl", "pthread"]
