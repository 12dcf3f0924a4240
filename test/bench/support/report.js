/** Prints a Markdown table. Its columns are the rows' keys. */
export function printTable(rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const lines = [columns, ...rows.map((row) => columns.map((column) => String(row[column] ?? '')))];
  const widths = columns.map((_, column) => Math.max(3, ...lines.map((line) => line[column].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  console.log();
  for (const line of lines.toSpliced(1, 0, rule))
    console.log(`| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`);
}

/** Whole from 100 up, and with one decimal below. */
export const figure = (value) =>
  value.toLocaleString('en', { maximumFractionDigits: Math.abs(value) < 100 ? 1 : 0 });

export const times = (ratio) => `${ratio < 10 ? ratio.toFixed(2) : figure(ratio)}×`;
