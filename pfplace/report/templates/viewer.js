// Turns the still picture into a view that can be turned, wherever the browser has WebGL.
(async () => {
  if (!document.createElement("canvas").getContext("webgl")) return;
  const { traces, layout } = JSON.parse(document.getElementById("room-in-3d").textContent);
  const viewer = document.getElementById("viewer");
  const under = (choice) => traces.map(({ meta }) => !meta.length || meta.includes(choice));
  under(0).forEach((shown, index) => (traces[index].visible = shown));

  // A label steps aside for those before it, which are the sensors', or else is hidden.
  const partLabels = () => {
    const taken = [];
    const labels = [...viewer.querySelectorAll("g[class^=annotation-scene]")];
    for (const label of labels.sort((a, b) => a.dataset.index - b.dataset.index)) {
      label.style.translate = "";
      const { x, y, width, height } = label.getBoundingClientRect();
      const aside = width / 2 + 9;
      const move = [[0, 0], [0, 30], [aside, 15], [-aside, 15]].find(([right, down]) =>
        taken.every(([left, top, wide, high]) =>
          x + right >= left + wide || left >= x + right + width || y + down >= top + high || top >= y + down + height));
      label.classList.toggle("covered", !move);
      if (!move) continue;
      label.style.translate = `${move[0]}px ${move[1]}px`;
      taken.push([x + move[0], y + move[1], width, height]);
    }
  };

  viewer.parentNode.classList.remove("off");
  document.querySelector(".still").classList.add("replaced");
  await Plotly.newPlot(viewer, traces, layout, {
    responsive: true, scrollZoom: false, displaylogo: false,
    modeBarButtons: [["zoom3d", "pan3d", "tableRotation", "resetCameraDefault3d", "toImage"]],
  });
  new MutationObserver(partLabels).observe(viewer, { childList: true, subtree: true });
  partLabels();
  document.getElementById("choice")?.addEventListener("change", ({ target }) => {
    const hidden = viewer.data.filter(({ visible }) => visible === "legendonly").map(({ name }) => name);
    const state = (shown, index) => shown && (hidden.includes(traces[index].name) ? "legendonly" : true);
    Plotly.restyle(viewer, { visible: under(target.selectedIndex).map(state) });
  });
  viewer.dataset.ready = "";
})();
