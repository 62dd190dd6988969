"""Names what a file has of RDF 1.2 or N3, where a reader would only say what it expected."""

from __future__ import annotations

import re

from backchain.loading.tokens import TokenError

_RULES = "Write rules in a rule file, and give it with --rules or RuleSet.from_file()."

_RDF_12 = {
    r"<<": "'<<' starts a triple term",
    r"\{\|": "'{|' starts an annotation",
    r"~": "'~' names a reifier",
    r"--(?:ltr|rtl)\b": "this is a text direction",
    r"(?:@version|(?i:version))\s*[\"']": "this is the VERSION directive",
}
_N3 = {
    r"=>": ("'=>' makes a rule", _RULES),
    r"<=\s*\{": ("'<=' makes a rule", _RULES),
    r"=": ("'=' is an abbreviation", "Write owl:sameAs."),
    r"\?\w": ("this is a variable of a rule ('=>')", _RULES),
    r"@(?:forAll|forSome|keywords)\b": ("this is a directive", None),
}


def rdf_12_fault(feature: str) -> TokenError:
    return TokenError(f"{feature} of RDF 1.2, which rdflib cannot hold", "Save it as RDF 1.1.")


def dialect_at(text: str, offset: int) -> TokenError | None:
    """The fault to report, if what a reader stopped at belongs to one of those languages."""
    for pattern, feature in _RDF_12.items():
        if re.compile(pattern).match(text, offset):
            return rdf_12_fault(feature)
    for pattern, (feature, hint) in _N3.items():
        if re.compile(pattern).match(text, offset):
            return TokenError(f"{feature} in N3, which is not Turtle", hint)
    return None
