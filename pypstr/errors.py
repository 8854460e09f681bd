"""The one error and the one warning that pypstr raises."""


class PSTRError(ValueError):
    """Bad input. The message names the cause and the fix; the model is left as it was.

    Examples
    --------
    >>> import pypstr
    >>> try:
    ...     pypstr.simulation.panel("no such design")
    ... except pypstr.PSTRError as error:
    ...     message = str(error)
    """


class PSTRWarning(UserWarning):
    """A result that was computed but is doubtful. Printed output repeats the message.

    Parameters
    ----------
    message : str
        The diagnosis and the remedy.
    code : str
        The kind of warning, such as "common-shocks". It is kept as `.code`, and stays the same from release to release.

    Examples
    --------
    >>> import warnings
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=20, T=10, seed=1)
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     m = pypstr.PSTR(data, "y", "x1", tvars="q", entity="unit", time="year").EstPSTR()
    >>> "few-individuals" in [warning.message.code for warning in caught]
    True
    """

    def __init__(self, message: object = "", code: str = "") -> None:
        super().__init__(message)
        self.code = code
