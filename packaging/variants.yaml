# The package is linked against this glibc, and declares that it needs it. Many clusters run RHEL 8, which has 2.28.
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
