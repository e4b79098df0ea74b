import { formatDate } from '@angular/common';
import type uPlot from 'uplot';
import { DAY, type Trend } from '../plant/contract';

/** The look of a trend, in the colours of the current theme. Its columns are time, max, min, mean and limit. */
export function trendOptions(
  host: HTMLElement,
  size: { width: number; height: number },
  { span }: Trend,
): uPlot.Options {
  function colour(name: string, opacity = 1): string {
    host.style.color = `rgb(from var(${name}) r g b / ${opacity})`;
    return getComputedStyle(host).color;
  }

  const noPoints = { points: { show: false } };
  const axis: uPlot.Axis = {
    stroke: colour('--muted'),
    font: `11px ${getComputedStyle(host).fontFamily}`,
    grid: { stroke: colour('--line', 0.7), width: 1 },
    ticks: { show: false },
  };
  const clock = (seconds: number) => formatDate(seconds * 1000, span > DAY ? 'd MMM' : 'HH:mm', 'en-US');

  return {
    ...size,
    padding: [10, 14, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    axes: [
      { ...axis, size: 26, space: 50, values: (_, times) => times.map(clock) },
      { ...axis, size: 50, space: 24 },
    ],
    series: [
      {},
      { ...noPoints, stroke: 'transparent' },
      { ...noPoints, stroke: 'transparent' },
      { ...noPoints, stroke: colour('--accent'), width: 1.5 },
      { ...noPoints, stroke: colour('--alarm', 0.7), dash: [4, 4] },
    ],
    bands: [{ series: [1, 2], fill: colour('--accent', 0.28) }],
  };
}
