"""Why a sampler fails: claims about its draws, and the findings that are made of them."""
