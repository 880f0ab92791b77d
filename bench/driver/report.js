const LABELS = {
  mcpgen: "mcpgen",
  sdk1: "SDK 1",
  sdk2: "SDK 2",
  tmcp: "tmcp",
  "mcp-lite": "mcp-lite",
  zod: "SDK 2's Zod",
  ajv: "Ajv",
  floor: "floor",
};

const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
const table = (rows) =>
  [rows[0], rows[0].map(() => "---"), ...rows.slice(1)].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
const isRate = ({ unit }) => unit.endsWith("/s");

/** How many times better mcpgen is than the best peer. */
function leadOf(row) {
  const { mcpgen, floor, ...peers } = row.values;
  const leads = Object.values(peers).map((value) => (isRate(row) ? mcpgen / value : value / mcpgen));
  return leads.length > 0 ? Math.min(...leads) : undefined;
}

/** mcpgen's rate as a part of the floor's. */
const shareOf = (row) => (isRate(row) && row.values.floor ? row.values.mcpgen / row.values.floor : undefined);
const percent = (part) => `${Math.round(100 * part)}%`;

function verdictOf(row) {
  const { target, share, limit, unit, values } = row;
  const outcome = (shortfall) => (shortfall <= 0 ? "met" : `**missed** by ${Math.ceil(100 * shortfall)}%`);
  return [
    target && `${target}×, ${outcome(1 - leadOf(row) / target)}`,
    share && `${percent(share)} of the floor, ${outcome(1 - shareOf(row) / share)}`,
    limit && `${limit} ${unit}, ${outcome(values.mcpgen / limit - 1)}`,
  ]
    .filter(Boolean)
    .join("; ");
}

export function tablesOf(rows) {
  const compared = rows
    .filter(({ values }) => values)
    .map((row) => {
      const { mcpgen, ...others } = row.values;
      const rest = Object.entries(others).map(([name, value]) => `${LABELS[name]} ${figure(value)}`);
      return [
        `${row.title} (${row.unit})`,
        figure(mcpgen),
        rest.join("; "),
        leadOf(row) ? `${leadOf(row).toFixed(2)}×` : "",
        shareOf(row) ? percent(shareOf(row)) : "",
        verdictOf(row),
      ];
    });
  const grown = rows
    .filter(({ grown }) => grown)
    .map(({ title, unit, grown: [small, large] }) => [
      `${title} (${unit})`,
      figure(small),
      figure(large),
      `${(large / small).toFixed(1)}×`,
    ]);
  return [
    compared.length > 0 && table([["Measure", "mcpgen", "Others", "Lead", "Of the floor", "Target"], ...compared]),
    grown.length > 0 && table([["Work", "As named", "Ten times as much", "Growth"], ...grown]),
    ...rows.map(({ note }) => note),
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** Bars for each measure that has a target ratio, two panels to a row. */
export function chartOf(rows) {
  const [width, height] = [440, 160];
  const panels = rows
    .filter(({ target }) => target)
    .map((row, index) => {
      const most = Math.max(...Object.values(row.values));
      const bars = Object.entries(row.values).map(([name, value], line) => {
        const [y, length] = [48 + line * 18, Math.max(1, Math.round((value / most) * 260))];
        const colour = { mcpgen: "#1f6feb", floor: "#d0d7de" }[name] ?? "#8c959f";
        return `<text x="96" y="${y + 11}" text-anchor="end">${LABELS[name]}</text><rect x="104" y="${y}" width="${length}" height="14" fill="${colour}"/><text x="${110 + length}" y="${y + 11}">${figure(value)}</text>`;
      });
      const heading = `<text x="16" y="22" font-weight="bold">${row.title}</text><text x="16" y="38" fill="#57606a">${row.unit}, ${isRate(row) ? "more" : "less"} is better</text>`;
      return [
        `<g transform="translate(${(index % 2) * width} ${(index >> 1) * height})">`,
        heading,
        ...bars,
        "</g>",
      ].join("\n");
    });
  const size = `width="${2 * width}" height="${Math.ceil(panels.length / 2) * height}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#1f2328">\n<rect ${size} fill="#fff"/>\n${panels.join("\n")}\n</svg>\n`;
}
