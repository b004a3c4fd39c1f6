"""Draw printable ASCII in one strip of equal cells, for the labels of preview pictures.

Pictures then need no font on the user's machine. Needs Debian's python3-pil and fonts-dejavu-core.
Run it as: /usr/bin/python3 tools/make_font.py
"""

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

CELL_WIDTH, CELL_HEIGHT = 12, 24
CHARACTERS = [chr(code) for code in range(32, 127)]


def main() -> None:
    font = ImageFont.truetype("DejaVuSansMono.ttf", 20)
    strip = Image.new("L", (CELL_WIDTH * len(CHARACTERS), CELL_HEIGHT))
    for cell, character in enumerate(CHARACTERS):
        ImageDraw.Draw(strip).text((cell * CELL_WIDTH, 0), character, fill=255, font=font)
    strip.save(Path(__file__).parent.parent / "src/Shared/Files/Images/font.png", optimize=True)


if __name__ == "__main__":
    main()
