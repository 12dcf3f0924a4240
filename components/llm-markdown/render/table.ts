import type { Tokens } from 'marked';
import { element, type ElementNode, type ViewNode } from '../patch.js';
import type { RenderContext } from './context.js';
import { renderInline } from './inline.js';

/** Rows are grouped so that the browser can keep the layout of those that are finished. */
const rowsPerGroup = 50;
/** Past this many rows the columns keep their widths, or each new row could move all the others. */
const rowsThatSetWidths = 150;

export function renderTable(table: Tokens.Table, context: RenderContext): ElementNode {
  const renderRow = (cells: Tokens.TableCell[]) => {
    const source = cells.reduce((text, cell) => text + cell.text, '');
    const build = () =>
      element(
        'tr',
        {},
        cells.map((cell) => renderCell(cell, context)),
      );
    return context.remember(cells, source, build);
  };
  const rows = table.rows.map(renderRow);
  const header = renderRow(table.header);
  const widths =
    rows.length > rowsThatSetWidths ? columnWidths([header, ...rows.slice(0, rowsThatSetWidths)]) : [];
  const total = sum(widths);
  const columns = widths.map((width) => element('col', { style: `width:${(100 * width) / total}%` }));

  const sections = [element('colgroup', {}, columns), element('thead', {}, [header])];
  for (let start = 0; start < rows.length; start += rowsPerGroup) {
    sections.push(element('tbody', {}, rows.slice(start, start + rowsPerGroup)));
  }
  // The style attribute is always present, so that a table that grows long keeps its element.
  const style = total ? `table-layout:fixed;min-width:${total}ch` : 'table-layout:auto';
  return element(
    'div',
    { class: 'table', part: 'table', role: 'group', tabindex: '0', 'aria-label': context.strings.table },
    [element('table', { style }, sections)],
  );
}

function renderCell({ header, text, align }: Tokens.TableCell, context: RenderContext) {
  // An empty corner heads nothing.
  const tag = header && text ? 'th' : 'td';
  return element(tag, { class: align ?? undefined }, renderInline(text, context, true));
}

/** Each column's width in characters, with room for padding. Long cells are left to wrap. */
function columnWidths(rows: ElementNode[]): number[] {
  return rows[0]!.children.map((_, column) => {
    const longest = Math.max(...rows.map((row) => textLength(row.children[column] ?? '')));
    return Math.min(longest, 24) + 5;
  });
}

const textLength = (node: ViewNode): number =>
  typeof node === 'string' ? node.length : sum(node.children.map(textLength));

const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
