"""The `gp` section of params.yaml."""

from rulcore.settings import Settings


class GpStudy(Settings):
    pass
