"""What another package needs to add a format, a judge, a constraint or a model variant."""

import lazy_loader

# The stub beside this file lists the public names; each is imported when first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
