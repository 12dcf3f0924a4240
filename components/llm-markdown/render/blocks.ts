import type { MarkedToken, Token, Tokens } from 'marked';
import type { MathToken } from '../parse/math-syntax.js';
import { element, type ElementNode, type ViewNode } from '../patch.js';
import { renderCode } from './code.js';
import type { RenderContext } from './context.js';
import { renderInline, renderMath } from './inline.js';
import { renderTable } from './table.js';

export function renderBlock(block: Token, context: RenderContext): ElementNode {
  const token = block as MarkedToken | MathToken;
  switch (token.type) {
    case 'paragraph':
    case 'text':
      return element('p', {}, renderInline(ownText(token), context));
    case 'heading':
      return element(`h${token.depth}`, {}, renderInline(token.text, context));
    case 'blockquote': {
      const children = token.tokens.filter(isShown).map((child) => renderBlock(child, context));
      return element('blockquote', {}, children);
    }
    case 'list':
      return renderList(token, context);
    case 'table':
      return renderTable(token, context);
    case 'code':
      return renderCode(token, context);
    case 'math':
      return element('p', {}, [renderMath(token, context)]);
    case 'hr':
      return element('hr');
    default:
      return element('p', {}, [token.raw]);
  }
}

export const isShown = ({ type }: Token) => type !== 'space' && type !== 'def' && type !== 'checkbox';

/** In a loose list the lexer leaves a task's box in the text. */
function ownText({ text, tokens }: Tokens.Paragraph | Tokens.Text): string {
  const first = tokens?.[0];
  return text.slice(first?.type === 'checkbox' ? first.raw.length : 0).trim();
}

function renderList(list: Tokens.List, context: RenderContext): ElementNode {
  const items = list.items.map((item) =>
    context.remember(item, item.raw, () => renderItem(item, list.loose, context), list.loose),
  );
  if (!list.ordered) return element('ul', {}, items);
  // The markers hang in the padding, which has to fit the longest.
  const digits = String(Number(list.start) + items.length - 1).length;
  const start = list.start === 1 ? undefined : String(list.start);
  return element('ol', { start, style: `--digits:${Math.max(digits, 2)}` }, items);
}

function renderItem(item: Tokens.ListItem, loose: boolean, context: RenderContext): ElementNode {
  const children = item.tokens.filter(isShown).flatMap((token, index): ViewNode[] => {
    const node = renderBlock(token, context);
    if (item.task && !index) node.children.unshift(renderCheckbox(item, context));
    return node.tag === 'p' && !loose ? node.children : [node];
  });
  return element('li', { class: item.task ? 'task' : undefined }, children);
}

const renderCheckbox = ({ checked }: Tokens.ListItem, { strings }: RenderContext) =>
  element('input', {
    type: 'checkbox',
    disabled: '',
    checked: checked ? '' : undefined,
    'aria-label': checked ? strings.taskDone : strings.taskOpen,
  });
