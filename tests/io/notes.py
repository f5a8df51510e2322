def warned(survey, code, *terms):
    """Whether a warning with this code, from opening or from the scan, has all these terms."""
    warnings = survey.warnings + survey.scanned.warnings
    return any(warning.code == code and all(term in warning for term in terms) for warning in warnings)
