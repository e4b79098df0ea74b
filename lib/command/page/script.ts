/** What the page of `--html` runs in the browser, after uPlot. It reads the JSON that `page.ts` embeds. */
export const SCRIPT = `
const { title, zone, starts, ends } = JSON.parse(document.getElementById('windows').textContent);
const HEIGHT = 180;
/** So many charts are drawn at once, and the others when they come into view. */
const DRAWN_AT_ONCE = 50;
const whole = { min: starts[0], max: ends.at(-1) };
const charts = [];
let span = whole;

// Swedish writes dates as ISO 8601 does.
const clock = new Intl.DateTimeFormat('sv', { timeZone: zone, dateStyle: 'short', timeStyle: 'medium' });
const figure = (value) => (value == null ? '-' : String(Number(value.toPrecision(7))));

function element(name, text, className = '') {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

/** Each window is a step from its start to its end. Time that no window with a reading covers is a gap. */
function stepsOf({ at, mean, min, max }) {
  const columns = [[], [], [], []];
  const gaps = [];
  const add = (...point) => point.forEach((value, column) => columns[column].push(value));
  let coveredTo = whole.min;
  at.forEach((place, index) => {
    const figures = [min[index], max[index], mean[index]];
    const next = starts[at[index + 1]] ?? Infinity;
    if (starts[place] > coveredTo) gaps.push([coveredTo, starts[place]]);
    coveredTo = ends[place];
    add(starts[place], ...figures);
    if (next <= coveredTo) return;
    add(coveredTo, ...figures);
    add(coveredTo + 0.5, null, null, null);
  });
  if (coveredTo < whole.max) gaps.push([coveredTo, whole.max]);
  return { columns, gaps };
}

function shade(chart, gaps) {
  const { ctx, bbox } = chart;
  const place = (time) => Math.min(Math.max(chart.valToPos(time, 'x', true), bbox.left), bbox.left + bbox.width);
  ctx.save();
  ctx.fillStyle = '#e6e8eb';
  for (const [from, to] of gaps) {
    if (to > span.min && from < span.max) ctx.fillRect(place(from), bbox.top, Math.max(place(to) - place(from), 1), bbox.height);
  }
  ctx.restore();
}

function zoomAll(to) {
  span = to;
  for (const chart of charts) chart.setScale('x', span);
}

function zoomToSelection(chart) {
  const { left, width } = chart.select;
  if (width > 0) zoomAll({ min: chart.posToVal(left, 'x'), max: chart.posToVal(left + width, 'x') });
  chart.setSelect({ width: 0, height: 0 }, false);
}

// For each least step between ticks: their usual text, and that at a new year, month and day.
const TICKS = [
  [365 * 864e5, '{YYYY}', null, null, null, null, null, null, 1],
  [28 * 864e5, '{YYYY}-{MM}', null, null, null, null, null, null, 1],
  [864e5, '{MM}-{DD}', '\\n{YYYY}', null, null, null, null, null, 1],
  [6e4, '{HH}:{mm}', '\\n{YYYY}-{MM}-{DD}', null, '\\n{MM}-{DD}', null, null, null, 1],
  [1e3, '{HH}:{mm}:{ss}', '\\n{YYYY}-{MM}-{DD}', null, '\\n{MM}-{DD}', null, null, null, 1],
  [1, '{ss}.{fff}', '\\n{HH}:{mm}', null, null, null, '\\n{HH}:{mm}', null, 1],
];

function draw(holder, { columns, gaps }) {
  const line = { paths: uPlot.paths.stepped({ align: 1 }), points: { show: false }, value: (_, value) => figure(value) };
  const options = {
    width: holder.clientWidth,
    height: HEIGHT,
    ms: 1,
    tzDate: (time) => uPlot.tzDate(new Date(time), zone),
    scales: { x: { range: () => [span.min, span.max] } },
    axes: [{ values: TICKS, space: 80 }, { size: 80, values: (_, ticks) => ticks.map(figure) }],
    series: [
      { label: 'time', value: (_, time) => (time == null ? '-' : clock.format(time)) },
      { ...line, label: 'min', stroke: '#a9c8e6', width: 0.5 },
      { ...line, label: 'max', stroke: '#a9c8e6', width: 0.5 },
      { ...line, label: 'mean', stroke: '#1660a8', width: 1.5, cap: 'square' },
    ],
    bands: [{ series: [2, 1], fill: '#1660a82e' }],
    cursor: {
      y: false,
      points: { show: false },
      drag: { setScale: false },
      bind: { dblclick: () => () => zoomAll(whole) },
      // The window under the pointer is the last that has begun, not the nearest.
      dataIdx: (chart, _, near, time) => (near > 0 && chart.data[0][near] > time ? near - 1 : near),
    },
    hooks: { drawClear: [(chart) => shade(chart, gaps)], setSelect: [zoomToSelection] },
  };
  const chart = new uPlot(options, columns, holder);
  charts.push(chart);
  new ResizeObserver(() => holder.clientWidth && chart.setSize({ width: holder.clientWidth, height: HEIGHT })).observe(holder);
}

function drawInView(holder, steps) {
  const observer = new IntersectionObserver((entries) => {
    if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
    observer.disconnect();
    draw(holder, steps);
  });
  observer.observe(holder);
}

function addSection(series, index) {
  const section = document.querySelector('main').appendChild(document.createElement('section'));
  section.appendChild(document.createElement('h2')).append(element('bdi', series.tag), element('bdi', series.unit, 'unit'));
  if (!series.at.length) {
    section.append(element('p', 'It has no numbers in this time.'));
    return section;
  }
  const steps = stepsOf(series);
  const low = figure(series.min.reduce((a, b) => Math.min(a, b)));
  const high = figure(series.max.reduce((a, b) => Math.max(a, b)));
  const gaps = steps.gaps.length === 1 ? '1 gap' : steps.gaps.length + ' gaps';
  section.append(element('p', 'From ' + low + ' to ' + high + ', with ' + gaps + '.'));
  (index < DRAWN_AT_ONCE ? draw : drawInView)(section.appendChild(element('div', '', 'chart')), steps);
  return section;
}

document.title = document.querySelector('h1').textContent = title;
document.querySelector('header p').textContent = starts.length
  ? clock.format(whole.min) + ' to ' + clock.format(whole.max) + ' ' + zone + '. The line is the mean, the band the ' +
    'range, and grey is without a good reading. Drag to zoom, and double-click to see all.'
  : 'There are no windows.';
const tags = [...document.querySelectorAll('script.tag')].map(({ textContent }) => JSON.parse(textContent));
const sections = tags.map(addSection);
document.querySelector('input').addEventListener('input', ({ target }) => {
  sections.forEach((section, at) => (section.hidden = !tags[at].tag.toLowerCase().includes(target.value.toLowerCase())));
});
`;
