"""Small widgets and builders that several panels use."""

from collections.abc import Callable, Mapping, Sequence
from html import escape

from PySide6.QtCore import QEvent, QRect, QSize, Qt
from PySide6.QtGui import QAction, QColor, QFont, QPainter, QPaintEvent, QPalette, QPen, QResizeEvent
from PySide6.QtWidgets import (
    QComboBox,
    QLabel,
    QPushButton,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QToolButton,
    QWidget,
)

from seisgui import theme

LegendEntry = tuple[str, str | QColor, Qt.PenStyle | str | None]

SHORTEST_ELIDED = 10  # characters: a shorter stump of a text cannot be understood


class PlainLabel(QLabel):
    """Never reads its text as markup, which file names and headers could hold."""

    def __init__(
        self,
        text: str = "",
        *,
        muted: bool = False,
        bold: bool = False,
        wrapped: bool = False,
        elided: bool = False,
    ) -> None:
        super().__init__(text)
        self._elided = elided
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrapped)
        if muted:
            self.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        if bold:
            font = self.font()
            font.setBold(True)
            self.setFont(font)
        if elided or wrapped:
            policy = self.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            self.setSizePolicy(policy)

    def show_text(self, text: str) -> None:
        """Set the text, and take no room while there is none."""
        self.setText(text)
        self.setVisible(bool(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._elided:
            super().paintEvent(event)
            return
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            if text == self.text() or len(text) > SHORTEST_ELIDED:
                painter.drawText(self.rect(), self.alignment(), text)


class Caution(PlainLabel):
    def __init__(self, text: str = "") -> None:
        super().__init__(text, wrapped=True)
        self.setStyleSheet(
            f"background: #30{theme.WARNING[1:]}; border-left: 3px solid {theme.WARNING}; padding: 3px"
        )


class ElidedCombo(QComboBox):
    """Ends an entry that does not fit with an ellipsis, where Qt would cut it through a letter."""

    def paintEvent(self, event: QPaintEvent) -> None:
        option, control = QStyleOptionComboBox(), QStyle.ComplexControl.CC_ComboBox
        self.initStyleOption(option)
        room = self.style().subControlRect(control, option, QStyle.SubControl.SC_ComboBoxEditField, self)
        option.currentText = self.fontMetrics().elidedText(
            option.currentText, Qt.TextElideMode.ElideRight, room.width()
        )
        with QPainter(self) as painter:
            self.style().drawComplexControl(control, option, painter, self)
            self.style().drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option, painter, self)


class Legend(QWidget):
    """Coloured keys in a row that wraps. A key is a line, a character, or a square if its style is None."""

    KEY_WIDTH = 14

    def __init__(self) -> None:
        super().__init__()
        self.entries: Sequence[LegendEntry] = ()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set_entries(self, entries: Sequence[LegendEntry]) -> None:
        if entries != self.entries:
            self.entries = entries
            self.updateGeometry()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(100, max((place.bottom() + 1 for place in self._places()), default=0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for (name, colour, style), place in zip(self.entries, self._places(), strict=True):
                left, middle = place.left(), place.center().y() + 1
                if style is None:
                    painter.fillRect(left + 3, middle - 5, 10, 10, QColor(colour))
                elif isinstance(style, str):
                    painter.setPen(QColor(colour))
                    painter.drawText(place.adjusted(2, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, style)
                else:
                    painter.setPen(QPen(QColor(colour), 2, style))
                    painter.drawLine(left + 1, middle, left + self.KEY_WIDTH - 1, middle)
                painter.setPen(self.palette().color(QPalette.ColorRole.Text))
                painter.drawText(
                    place.adjusted(self.KEY_WIDTH + 4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, name
                )

    def _places(self) -> list[QRect]:
        metrics, places, x, y = self.fontMetrics(), [], 0, 0
        for name, _, _ in self.entries:
            width = self.KEY_WIDTH + 6 + metrics.horizontalAdvance(name)
            if x and x + width > self.width():
                x, y = 0, y + metrics.height()
            places.append(QRect(x, y, width, metrics.height()))
            x += width + 8
        return places


class IconButton(QToolButton):
    def __init__(self, icon_name: str, tip: str, action: Callable[[], object] | None = None) -> None:
        super().__init__()
        self._icon_name = icon_name
        self.setIcon(theme.icon(icon_name))
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.setAutoRaise(True)
        if action:
            self.clicked.connect(lambda: action())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.setIcon(theme.icon(self._icon_name))


def small_font(widget: QWidget) -> QFont:
    """For words that lie on a picture."""
    font = widget.font()
    font.setPointSizeF(0.8 * font.pointSizeF())
    return font


def tooltip(text: str) -> str:
    """Plain text as a tooltip that wraps and is never read as markup."""
    return f"<p>{escape(text).replace(chr(10), '<br>')}</p>"


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setToolTip(tooltip(tip) if tip else "")
    made.clicked.connect(lambda: action())
    return made


def action_button(action: QAction, text: str = "") -> QPushButton:
    """A button that does what a menu entry does, and is greyed out with it."""
    made = button(text or action.iconText(), action.trigger)
    made.setToolTip(action.toolTip())
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    return made


def switch(action: QAction) -> QToolButton:
    """A button that is pressed in while its menu entry is ticked."""
    made = QToolButton()
    made.setDefaultAction(action)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setStyleSheet(
        "QToolButton { border: 1px solid palette(mid); border-radius: 3px; padding: 2px 3px }"
        "QToolButton:checked { background: palette(mid) }"
        f"QToolButton:checked:enabled {{ background: {theme.ACCENT}; color: white }}"
    )
    return made


def combo(options: Mapping[str, str], chosen: Callable[[str], object], tip: str = "") -> QComboBox:
    """A menu of keys and their titles. `chosen` hears only what the user picks."""
    made = ElidedCombo()
    made.setToolTip(tooltip(tip) if tip else "")
    fill_combo(made, options)
    made.activated.connect(lambda: chosen(made.currentData()))
    return made


def fill_combo(box: QComboBox, options: Mapping[str, str], key: str | None = None) -> None:
    if list(options.items()) != [(box.itemData(i), box.itemText(i)) for i in range(box.count())]:
        box.clear()
        for option, title in options.items():
            box.addItem(title, option)
    if key is not None:
        box.setCurrentIndex(box.findData(key))


def shrinkable(box: QComboBox) -> QComboBox:
    """Let a menu be narrower than its longest entry, so that it never widens a dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    box.setMaxVisibleItems(20)
    return box
