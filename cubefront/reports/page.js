// Draws each figure that page.py's `plot` wrote.
for (const target of document.querySelectorAll("figure > .plot")) {
  const { data, layout } = JSON.parse(target.nextElementSibling.textContent);
  const axis = { automargin: true, gridcolor: "#e8ebef", zeroline: false, title: { standoff: 10 } };
  const template = {
    layout: {
      font: { family: "system-ui, sans-serif", size: 12, color: "#1d2733" },
      margin: { t: 24, r: 12, b: 36, l: 48 },
      xaxis: axis,
      yaxis: axis,
    },
  };
  Plotly.newPlot(target, data, { template, ...layout }, {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d"],
  });
}
