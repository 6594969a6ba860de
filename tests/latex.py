"""Evaluates the small part of LaTeX in which docs/formulas.md is written."""

import re

import numpy as np
from scipy import integrate, special, stats

FUNCTIONS = {
    r"\exp": np.exp,
    r"\ln": np.log,
    r"\Gamma": special.gamma,
    r"\Phi": stats.norm.cdf,
    r"\Phi^{-1}": stats.norm.ppf,
    r"\phi": stats.norm.pdf,
    r"\chi^2": stats.chi2.ppf,
}
TOKEN = re.compile(r"\\Phi\^\{-1\}|\\chi\^2|\\int_0\^|\\, dt|(?:\\[A-Za-z]+|[A-Za-z])(?:_\w)?|\d+|\S")
CLOSING = {"(": ")", "[": "]", "{": "}"}
ENDS_A_TERM = {"+", "-", ",", r"\, dt", "", *CLOSING.values()}


def evaluate(formula, symbols):
    """Return a formula's value. A symbol may be a number, an array for a sum to run over, or a function."""
    parser = Parser(TOKEN.findall(formula), {r"\infty": np.inf, **FUNCTIONS, **symbols})
    value = parser.expression()
    assert not parser.tokens, parser.tokens
    return value


class Parser:
    def __init__(self, tokens, symbols):
        self.tokens, self.symbols = list(tokens), symbols

    @property
    def next(self):
        return self.tokens[0] if self.tokens else ""

    def accept(self, token):
        return self.next == token and bool(self.tokens.pop(0))

    def expression(self):
        value = -self.term() if self.accept("-") else self.term()
        while self.next in ("+", "-"):
            value = value + (1 if self.tokens.pop(0) == "+" else -1) * self.term()
        return value

    def term(self):
        value = self.power()
        while self.next not in ENDS_A_TERM:
            value = value / self.power() if self.accept("/") else value * self.power()
        return value

    def power(self):
        value = self.atom()
        return value ** self.atom() if self.accept("^") else value

    def atom(self):
        token = self.tokens.pop(0)
        if token in CLOSING:
            value = self.expression()
            assert self.accept(CLOSING[token])
            return value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return np.sqrt(self.atom())
        if token in (r"\sum", r"\prod"):
            return (np.sum if token == r"\sum" else np.prod)(self.term())
        if token == r"\int_0^":
            return self.integral()
        value = float(token) if token.isdigit() else self.symbols[token]
        return value(*self.arguments()) if callable(value) else value

    def arguments(self):
        assert self.accept("(")
        values = [self.expression()]
        while self.accept(","):
            values.append(self.expression())
        assert self.accept(")")
        return values

    def integral(self):
        end, last = self.atom(), self.tokens.index(r"\, dt")
        integrand, self.tokens = self.tokens[:last], self.tokens[last + 1 :]
        return integrate.quad(lambda t: Parser(integrand, self.symbols | {"t": t}).expression(), 0, end)[0]
