// The script of a report whose figures were made in Python.

import { drawFigures } from "./plot.js";

drawFigures(document);
