/** Point clouds, [frame][point][axis], scaled so that the body at rest fits in ±1. */
export interface Replay {
  times: number[];
  full: number[][];
  reduced: number[][];
}

/** Plays both models side by side. Its source goes into the report, so it may use nothing but the page. */
export function play(replays: Replay[]): void {
  const canvas = document.querySelector("canvas") as HTMLCanvasElement;
  const choice = document.querySelector("select") as HTMLSelectElement;
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  const zoom = 0.3 * canvas.height;
  let heading = 0.6;
  canvas.onpointermove = (event): void => void (heading += event.buttons ? event.movementX / 100 : 0);

  const drawCloud = (cloud: number[], middle: number, hue: number, caption: string): void => {
    const dots: number[][] = [];
    for (let i = 0; i < cloud.length; i += 3) {
      const depth = cloud[i + 2] * Math.cos(heading) - cloud[i] * Math.sin(heading);
      dots.push([
        cloud[i] * Math.cos(heading) + cloud[i + 2] * Math.sin(heading),
        cloud[i + 1] - 0.3 * depth,
        depth,
      ]);
    }
    for (const [x, y, depth] of dots.sort((a, b) => a[2] - b[2])) {
      context.fillStyle = `hsl(${hue} 70% ${50 + 22 * depth}%)`;
      context.beginPath();
      context.arc(middle + zoom * x, canvas.height / 2 - zoom * y, 6, 0, 7);
      context.fill();
    }
    context.fillStyle = "#111";
    context.fillText(caption, middle, 20);
  };
  const draw = (now: number): void => {
    const { times, full, reduced } = replays[choice.selectedIndex];
    const frame = Math.floor(now / 70) % times.length;
    context.clearRect(0, 0, canvas.width, canvas.height);
    context.font = "16px sans-serif";
    context.textAlign = "center";
    drawCloud(full[frame], canvas.width / 4, 220, `Full-order MPM, ${times[frame].toFixed(2)} s`);
    drawCloud(reduced[frame], (3 * canvas.width) / 4, 20, "Reduced model");
    requestAnimationFrame(draw);
  };
  requestAnimationFrame(draw);
}
