/**
 * Lays lines, each a map from step to value, out as uPlot's columns: the steps, then each line's
 * values. uPlot breaks a line at null, and draws it on over undefined. So a value that is not finite
 * becomes null, as do the steps beside it that only other lines have.
 *
 * Values are divided by `unit`, a power of ten, because uPlot finds no axis for very large or very
 * small ones, and a diverging loss is just that.
 */
export function toColumns(lines) {
  const steps = [...new Set(lines.flatMap((line) => [...line.keys()]))].sort((a, b) => a - b);
  const largest = lines
    .flatMap((line) => [...line.values()].filter(Number.isFinite))
    .reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const unit = largest === 0 ? 1 : Number(`1e${Math.floor(Math.log10(largest))}`);
  return { unit, columns: [steps, ...lines.map((line) => column(line, steps, unit))] };
}

function column(line, steps, unit) {
  const values = steps.map((step) => {
    if (!line.has(step)) return undefined;
    return Number.isFinite(line.get(step)) ? line.get(step) / unit : null;
  });
  const spread = (place, from) => {
    if (values[place] === undefined && values[from] === null) values[place] = null;
  };
  for (let place = 1; place < values.length; place++) spread(place, place - 1);
  for (let place = values.length - 2; place >= 0; place--) spread(place, place + 1);
  return values;
}
