"""The `uncertainty` section of params.yaml."""

from rulcore.settings import Settings


class UncertaintyStudy(Settings):
    pass
