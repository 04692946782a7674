"""Temperature scales, as headers spell them."""

SCALES = {
    **dict.fromkeys(("c", "oc", "degc", "celsius", "centigrade"), "C"),
    **dict.fromkeys(("k", "degk", "kelvin"), "K"),
    **dict.fromkeys(("f", "of", "degf", "fahrenheit"), "F"),
}
"""By `key_of` the unit."""
