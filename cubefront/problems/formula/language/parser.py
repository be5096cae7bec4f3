"""Parses a formula into a tree, stored flat in postfix order so that no depth needs recursion."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from cubefront.core.limits import enforce
from cubefront.errors import InputError, quoted
from cubefront.problems.formula.language.source import Source
from cubefront.problems.formula.language.tokens import Token, tokenize

Kind = Literal[
    "number", "name", "label", "blank", "call", "compare", "property", "index", "list", "group"
]


class Node(NamedTuple):
    """A leaf, or an operation on the `arity` subtrees before it. Operators are calls.

    The text of an index is the colons and commas between its parts.
    """

    kind: Kind
    text: str
    position: int
    arity: int = 0


_OPEN, _CONDITIONAL, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(10)
_INFIX = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "=", "!="], _COMPARISON),
    **dict.fromkeys(["+", "-"], _SUM),
    **dict.fromkeys(["*", "/", "//", "%", "mod"], _PRODUCT),
    "^": _POWER,
}
_PREFIX = {"-": ("unary -", _SIGN), "√": ("sqrt", _SIGN), "!": ("not", _NOT)}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ANY_ARITY = {"min", "max", "sum", "prod", "mean", "average", "norm", "hypot"}


@dataclass(slots=True)
class _Pending:
    """An operator that waits for its last operand, or an opening that waits for its `closer`."""

    kind: Kind
    text: str
    position: int
    arity: int
    precedence: int = _OPEN
    closer: str = ""
    spaced: bool = False
    """Whether a space follows one of its commas."""
    decimal_comma: int | None = None
    """The index of a comma token that has digits hard on both sides."""


def parse(source: Source) -> list[Node]:
    """The formula's nodes, each after its operands. Raises `InputError` at the first error."""
    enforce("max_formula_characters", len(source.text), source.field)
    return _Parser(source).run()


class _Parser:
    """Dijkstra's shunting yard. Each step returns whether a value must come next."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = list(tokenize(source))
        self.at = int(self.tokens[0][:2] == ("symbol", "="))  # As a spreadsheet's cell begins.
        self.nodes: list[Node] = []
        self.pending = [_Pending("group", "", 0, 1)]

    def run(self) -> list[Node]:
        wants_value = True
        while wants_value or self.tokens[self.at].kind != "end":
            token = self.tokens[self.at]
            self.at += 1
            wants_value = self._value(token) if wants_value else self._operator(token)
        opening = self._reduce(_CONDITIONAL)
        if opening.closer:
            raise self._unclosed(opening)
        return self.nodes

    def _value(self, token: Token) -> bool:
        kind, text, start, _ = token
        if kind == "name":
            return self._name(token)
        if kind == "number" or kind == "label":
            self.nodes.append(Node(kind, text, start))
            return False
        top = self.pending[-1]
        if text in _CLOSERS:
            opening: Kind = "list" if text == "[" else "group"
            self.pending.append(_Pending(opening, text, start, 1, closer=_CLOSERS[text]))
        elif text in _PREFIX:
            name, precedence = _PREFIX[text]
            self.pending.append(_Pending("call", name, start, 1, precedence))
        elif top.kind == "index" and (text == ":" or (text in ("]", ",") and top.text[-1:] == ":")):
            self.nodes.append(Node("blank", "", start))
            return self._operator(token)
        elif text == top.closer == ")" and top.kind == "call" and top.arity == 1:
            top.arity = 0
            return self._operator(token)
        elif text != "+":
            found = f"before {quoted(text)}" if text else "at the end"
            empty = len(self.tokens) == 1
            message = "The formula is empty; write one." if empty else f"Add a value {found}."
            raise self.source.error(start, message)
        return True

    def _name(self, token: Token) -> bool:
        following = self.tokens[self.at]
        called = following[:2] == ("symbol", "(")
        if token.text.lower() == "not" and (called or following.kind in ("name", "number")):
            self.pending.append(_Pending("call", "not", token.start, 1, _NOT))
        elif called:
            self.at += 1
            self.pending.append(_Pending("call", token.text, token.start, 1, closer=")"))
        else:
            self.nodes.append(Node("name", token.text, token.start))
            return False
        return True

    def _operator(self, token: Token) -> bool:
        text, start = token.text.lower(), token.start
        if token.kind in ("number", "label"):
            raise self._missing_operator(token)
        if text in _INFIX:
            self._infix(text, start)
        elif text in ("if", "?"):
            self._reduce(_OR)
            name, closer = ("if else", "else") if text == "if" else ("if", ":")
            self.pending.append(_Pending("call", name, start, 3, closer=closer))
        elif text in ("else", ":", ","):
            self._separate(text, start)
        elif text in (")", "]", "}"):
            self._close(text, start)
            return False
        elif text == "[":
            self.pending.append(_Pending("index", "", start, 2, closer="]"))
        elif text == "." and (member := self.tokens[self.at]).kind == "name":
            self.at += 1
            self.nodes.append(Node("property", member.text, member.start, 1))
            return False
        elif text in (".", "!"):
            raise self.source.error(start, f"{quoted(text)} has no meaning here; remove it.")
        else:
            raise self._missing_operator(token)
        return True

    def _infix(self, symbol: str, start: int) -> None:
        precedence = _INFIX[symbol]
        following = self.tokens[self.at]
        if symbol == "%" and following.kind not in ("name", "number") and following.text != "(":
            raise self.source.error(start, "Write 0.05 for 5%, or mod(a, b) for a remainder.")
        top = self._reduce(precedence + (precedence in (_POWER, _COMPARISON)))
        if precedence != _COMPARISON:
            self.pending.append(_Pending("call", symbol, start, 2, precedence))
        elif top.kind == "compare":
            top.text += f" {symbol}"
            top.arity += 1
        else:
            self.pending.append(_Pending("compare", symbol, start, 2, precedence))

    def _separate(self, separator: str, start: int) -> None:
        opening = self._reduce(_CONDITIONAL)
        if opening.closer == separator:
            opening.precedence, opening.closer = _CONDITIONAL, ""
        elif (
            opening.kind == "index"
            and separator != "else"
            and opening.text[-2:] + separator != ":::"
        ):
            opening.text += separator
            opening.arity += 1
        elif separator != ",":
            message = f"{quoted(separator)} is out of place. A conditional is if(test, a, b)."
            raise self.source.error(start, message)
        else:
            before, comma, after = self.tokens[self.at - 2 : self.at + 1]
            opening.spaced |= comma.end < after.start
            if before.kind == after.kind == "number" and before.end + 1 == after.start:
                opening.decimal_comma = self.at - 1
            if opening.kind not in ("call", "list") or opening.closer not in (")", "]"):
                raise self._stray_comma(opening, start)
            opening.arity += 1

    def _close(self, closer: str, start: int) -> None:
        opening = self._reduce(_CONDITIONAL)
        if not opening.closer:
            raise self.source.error(start, f"This {quoted(closer)} closes nothing; remove it.")
        if opening.closer != closer:
            raise self._unclosed(opening)
        # In max(x, 1,5) the spacing says two values and the commas say three.
        any_arity = opening.kind == "list" or opening.text.lower() in _ANY_ARITY
        if any_arity and opening.spaced and opening.decimal_comma:
            raise self._stray_comma(opening, start)
        self.pending.pop()
        if opening.kind != "group" and (opening.kind != "list" or opening.arity > 1):
            self.nodes.append(Node(opening.kind, opening.text, opening.position, opening.arity))

    def _reduce(self, precedence: int) -> _Pending:
        """Finish the operators that bind at least so tightly, and return what is then on top."""
        while (top := self.pending[-1]).precedence >= precedence:
            self.nodes.append(Node(top.kind, top.text, top.position, top.arity))
            self.pending.pop()
        return top

    def _unclosed(self, opening: _Pending) -> InputError:
        message = f"Add the {quoted(opening.closer)} that belongs to what opens here."
        return self.source.error(opening.position, message)

    def _stray_comma(self, opening: _Pending, start: int) -> InputError:
        if opening.decimal_comma is None:
            message = "A comma belongs between a function's arguments. Join conditions with 'and'."
            return self.source.error(start, message)
        before, comma, after = self.tokens[opening.decimal_comma - 1 : opening.decimal_comma + 2]
        whole, part = before.text[:20], after.text[:20]
        message = f"'{whole},{part}' is ambiguous. Write {whole}.{part} for a decimal"
        if len(part) == 3:
            message += f", {whole}{part} for thousands"
        if opening.kind != "group":
            message += f", or '{whole}, {part}' for two values"
        return self.source.error(comma.start, f"{message}.")

    def _missing_operator(self, token: Token) -> InputError:
        before = self.tokens[self.at - 2]
        left, right = (self.source.text[t.start : t.end][:30] for t in (before, token))
        if token.text == "for":
            message = "There are no loops: functions apply to each element, as in sum(v^2)."
        elif before.kind == token.kind == "number":
            message = "Two numbers are in a row. Join them into one, or put an operator between."
        else:
            message = f"An operator is missing. To multiply, write {quoted(f'{left}*{right}')}."
            if before.kind == "number" and self.at > 2 and self.tokens[self.at - 3].text == "/":
                message += f" To divide by both, write /({left}*{right})."
            elif before.kind == "number" and token.kind == "name" and before.end < token.start:
                message += " If it is a unit, leave it out."
            elif before.kind == "name" and token.kind != "symbol":
                message += " A function needs brackets, and a name with spaces needs `backticks`."
            elif token.text == "(" and self.tokens[self.at - 3].text == "^":
                message += " A function's power goes last: sin(x)^2."
        return self.source.error(token.start, message)
