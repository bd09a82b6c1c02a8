for (const figure of document.querySelectorAll("figure.cube")) {
  const {points: [xs, ys, zs], view} = JSON.parse(figure.querySelector("script").textContent);
  const canvas = figure.querySelector("canvas"), pen = canvas.getContext("2d");
  const spots = new Set(xs.map((x, i) => [x, ys[i], zs[i]].map(u => u.toFixed(2)).join())).size;
  const size = spots > 300 ? 4 : spots > 5 ? 9 : 20;
  let [azimuth, elevation] = view;

  const project = (x, y, z) => {
    const right = (y - .5) * Math.cos(azimuth) - (x - .5) * Math.sin(azimuth);
    const near = (x - .5) * Math.cos(azimuth) + (y - .5) * Math.sin(azimuth);
    const up = (z - .5) * Math.cos(elevation) - near * Math.sin(elevation);
    return [canvas.width * (.5 + right / 1.8), canvas.height * (.5 - up / 1.8)];
  };
  const draw = () => {
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.strokeStyle = "#8a94a0";
    pen.lineWidth = 2;
    pen.beginPath();
    const corner = bits => project(bits & 1, bits >> 1 & 1, bits >> 2);
    for (let bits = 0; bits < 8; bits++) {
      for (const axis of [1, 2, 4].filter(axis => !(bits & axis))) {
        pen.moveTo(...corner(bits));
        pen.lineTo(...corner(bits | axis));
      }
    }
    pen.stroke();
    pen.fillStyle = "#1d4e89";
    xs.forEach((x, i) => {
      const [left, top] = project(x, ys[i], zs[i]);
      pen.fillRect(left - size / 2, top - size / 2, size, size);
    });
  };
  const turn = (across, down) => {
    azimuth -= across;
    elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, elevation + down));
    draw();
  };

  let last = null;
  canvas.addEventListener("pointerdown", event => {
    canvas.setPointerCapture(event.pointerId);
    last = event;
  });
  canvas.addEventListener("lostpointercapture", () => { last = null; });
  canvas.addEventListener("pointermove", event => {
    if (!last) return;
    turn((event.clientX - last.clientX) / 150, (event.clientY - last.clientY) / 150);
    last = event;
  });
  canvas.addEventListener("keydown", event => {
    const step = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}[event.key];
    if (!step) return;
    event.preventDefault();
    turn(step[0] / 30, step[1] / 30);
  });
  figure.querySelector("button").addEventListener("click", () => {
    [azimuth, elevation] = view;
    draw();
  });
  draw();
}
