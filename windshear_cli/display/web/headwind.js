// The headwind along each path. All charts share one scale, so that calm air looks flat beside a storm.

const CHART = { width: 330, height: 130, left: 30, right: 326, top: 14, bottom: 100 };
const MIN_SPAN_KT = 40; // so that a change too small for an alert does not fill the chart

function headwindScale(rows) {
  const speeds = rows.flatMap((row) => row.path.headwind_ms).filter((speed) => speed !== null).map(knots);
  const [least, most] = [Math.min(0, ...speeds), Math.max(0, ...speeds)];
  const spare = Math.max(MIN_SPAN_KT - (most - least), 8) / 2;
  const step = most - least > 100 ? 50 : most - least > MIN_SPAN_KT ? 20 : 10;
  return { low: least - spare, high: most + spare, step };
}

// The indices of each unbroken stretch that passes the test.
function stretches(values, test) {
  const found = [];
  values.forEach((value, index) => {
    if (!test(value)) return;
    if (index === 0 || !test(values[index - 1])) found.push([]);
    found.at(-1).push(index);
  });
  return found;
}

function headwindChart(row, scale, corridor) {
  const { along_m: along, height_m: height, headwind_ms: speed, headwind_error_ms: error } = row.path;
  const { left, right, top, bottom } = CHART;
  const share = (alongM) => Math.min(Math.max((alongM - along[0]) / (along.at(-1) - along[0]), 0), 1);
  const x = (alongM) => left + (right - left) * share(alongM);
  const y = (speedKt) => bottom - ((bottom - top) * (speedKt - scale.low)) / (scale.high - scale.low);
  const band = (className, fromM, toM) =>
    svg("rect", { class: className, x: x(fromM), y: top, width: x(toM) - x(fromM), height: bottom - top });
  const curve = (indices, errors) => indices.map((i) => [x(along[i]), y((speed[i] + errors * error[i]) / KNOT_MS)]);

  const halfStep = (along[1] - along[0]) / 2;
  const parts = stretches(speed, (value) => value === null).map((gap) => {
    const [from, to] = [along[gap[0]] - halfStep, along[gap.at(-1)] + halfStep];
    const middle = { class: "faint", x: x((from + to) / 2), y: top + 8 };
    return [band("gap", from, to), to - from > 1.3 * MILE_M && svg("text", middle, "not observed")];
  });
  parts.push(changesOf(row).map((change, index) => band(`change ${index ? "wind_shear" : row.status}`, ...change)));
  for (let level = Math.ceil(scale.low / scale.step) * scale.step; level <= scale.high; level += scale.step) {
    parts.push(svg("line", { class: level ? "rule" : "zero", x1: left, x2: right, y1: y(level), y2: y(level) }));
    parts.push(svg("text", { class: "faint", x: left / 2, y: y(level) }, String(level)));
  }
  for (const box of mileBoxes(row, corridor)) {
    const middle = (box.from + box.to) / 2;
    const feet = 50 * Math.round(height[along.findIndex((alongM) => alongM >= middle)] / FOOT_M / 50);
    parts.push(svg("line", { class: "rule", x1: x(box.from), x2: x(box.from), y1: top, y2: bottom + 6 }));
    parts.push(svg("text", { x: x(middle), y: bottom + 10 }, box.name));
    if (box.name !== "RWY") parts.push(svg("text", { class: "faint", x: x(middle), y: bottom + 23 }, `${feet} ft`));
  }
  for (const seen of stretches(speed, (value) => value !== null)) {
    parts.push(svg("path", { class: "error", d: pathThrough([...curve(seen, 1), ...curve(seen, -1).reverse()]) }));
    parts.push(svg("path", { class: "curve", d: pathThrough(curve([seen[0], ...seen], 0)) }));
  }
  if (isAlert(row)) {
    const at = x(row.first_met_m);
    const word = { x: Math.min(Math.max(at, left + 36), right - 36), y: top - 8 };
    parts.push(svg("line", { class: "first-met", x1: at, x2: at, y1: top - 2, y2: bottom }));
    parts.push(svg("text", word, `${row.change_ms < 0 ? "loss" : "gain"} first met`));
  }
  const label = `Headwind along ${corridorName(row)}`;
  return svg("svg", { viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: "img", "aria-label": label }, parts);
}

function headwindCaption(row) {
  const status = statusOf(row);
  const { right_m: right } = row.path;
  const change = `${knots(Math.abs(row.change_ms))} ± ${Math.max(knots(row.change_error_ms), 1)} kt`;
  const words = [
    isAlert(row) ? `${row.change_ms < 0 ? "loss" : "gain"} of ${change}` : status.replace("_", " "),
    row.held ? `held from ${hourMinute(row.observed_at)}` : "",
    right ? `track ${(Math.abs(right) / MILE_M).toFixed(1)} NM ${right > 0 ? "right" : "left"}` : "",
  ];
  const tag = html("span", `tag ${status}`, `${SIGNS[status]} ${corridorName(row)}`);
  return html("figcaption", "", tag, " ", words.filter(Boolean).join(", "));
}

function headwindFigures(present, corridor) {
  const rows = present.runways.filter((row) => row.path?.headwind_ms.some((speed) => speed !== null));
  if (!rows.length) return html("p", "quiet", "Not observed.");
  const scale = headwindScale(rows);
  return rows.map((row) => html("figure", "", headwindCaption(row), headwindChart(row, scale, corridor)));
}
