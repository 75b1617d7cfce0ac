"""The version of the package, which must be that of its engine."""

VERSION = "1.0.0"
