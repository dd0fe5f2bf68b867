export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

export interface Series {
  /** Series without a name stay out of the legend. */
  name?: string;
  points: [x: number, y: number][];
}

export interface Plot {
  title: string;
  xLabel: string;
  yLabel: string;
  series: Series[];
  logX?: boolean;
  logY?: boolean;
  /** Draws a dot at each point. */
  markers?: boolean;
  legend?: "top-right" | "top-left" | "bottom-left" | "bottom-right";
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [520, 320, 62, 16, 34, 46];
const COLORS = ["#2563eb", "#dc2626", "#059669", "#d97706", "#7c3aed", "#0891b2"];

/** Maps values to pixels from `start` to `end`, and finds round values to mark. */
function axis(
  values: number[],
  logarithmic: boolean,
  start: number,
  end: number,
): { place: (value: number) => number; ticks: number[] } {
  const warp = logarithmic ? Math.log10 : (value: number): number => value;
  const [least, most] = [
    Math.min(...values.map(warp), ...(logarithmic ? [] : [0])),
    Math.max(...values.map(warp)),
  ];
  const rough = (most - least || 1) / 5;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = logarithmic ? 1 : decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.floor(least / step);
  const count = Math.max(1, Math.ceil(most / step) - first);
  return {
    place: (value) => Number((start + ((warp(value) / step - first) / count) * (end - start)).toFixed(1)),
    ticks: Array.from({ length: count + 1 }, (_, i) =>
      Number((logarithmic ? 10 ** (first + i) : (first + i) * step).toPrecision(6)),
    ),
  };
}

/** A line plot as a standalone SVG. */
export function renderPlot(plot: Plot): string {
  const { title, xLabel, yLabel, series, logX = false, logY = false, legend = "top-right" } = plot;
  const points = series.flatMap((line) => line.points);
  const x = axis(
    points.map((point) => point[0]),
    logX,
    LEFT,
    WIDTH - RIGHT,
  );
  const y = axis(
    points.map((point) => point[1]),
    logY,
    HEIGHT - BOTTOM,
    TOP,
  );
  const text = (left: number, top: number, words: string | number, attributes = ""): string =>
    `<text x="${left}" y="${top}" ${attributes}>${escapeHtml(String(words))}</text>`;
  const [legendLeft, anchor] = legend.endsWith("left") ? [LEFT + 6, "start"] : [WIDTH - RIGHT - 6, "end"];
  const legendTop = legend.startsWith("top") ? TOP : HEIGHT - BOTTOM - 14 * series.length - 8;
  const middle = 'text-anchor="middle"';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" font-family="sans-serif" font-size="12">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(WIDTH / 2, 20, title, `${middle} font-size="14" font-weight="bold"`),
    text((LEFT + WIDTH - RIGHT) / 2, HEIGHT - 8, xLabel, middle),
    text(-(TOP + HEIGHT - BOTTOM) / 2, 14, yLabel, `${middle} transform="rotate(-90)"`),
    ...x.ticks.map(
      (tick) =>
        `<path d="M${x.place(tick)} ${TOP}V${HEIGHT - BOTTOM}" stroke="#e5e7eb"/>${text(x.place(tick), HEIGHT - BOTTOM + 16, tick, middle)}`,
    ),
    ...y.ticks.map(
      (tick) =>
        `<path d="M${LEFT} ${y.place(tick)}H${WIDTH - RIGHT}" stroke="#e5e7eb"/>${text(LEFT - 6, y.place(tick) + 4, tick, 'text-anchor="end"')}`,
    ),
    ...series.map(({ name, points: line }, i) => {
      const color = COLORS[i % COLORS.length];
      const path = `<polyline fill="none" stroke="${color}" stroke-width="1.5" points="${line.map(([a, b]) => `${x.place(a)},${y.place(b)}`).join(" ")}"/>`;
      const dots = (plot.markers ? line : []).map(
        ([a, b]) => `<circle cx="${x.place(a)}" cy="${y.place(b)}" r="3.5" fill="${color}"/>`,
      );
      const label = name
        ? text(legendLeft, legendTop + 14 * (i + 1), name, `text-anchor="${anchor}" fill="${color}"`)
        : "";
      return path + dots.join("") + label;
    }),
    "</svg>",
  ].join("\n");
}
