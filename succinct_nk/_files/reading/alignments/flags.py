"""The bits of an alignment's flags that matter here."""

PAIRED = 0x1
REVERSE = 0x10
FIRST_MATE = 0x40
LAST_MATE = 0x80
SECONDARY = 0x100
DUPLICATE = 0x400
SUPPLEMENTARY = 0x800

WHICH_MATE = FIRST_MATE | LAST_MATE  # neither or both is a read that does not say
EXTRA = SECONDARY | SUPPLEMENTARY
