"""Why a source fails. A check offers a `Claim`, and `confirm` decides whether it is true."""
