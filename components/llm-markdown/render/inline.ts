import type { MarkedToken, Token, Tokens } from 'marked';
import { typesetter } from '../lazy/load.js';
import { lexInline, pieces } from '../parse/lex-inline.js';
import type { MathToken } from '../parse/math-syntax.js';
import { element, type ElementNode, type ViewNode } from '../patch.js';
import type { RenderContext } from './context.js';
import { decodeEntities } from './entities.js';
import { isAllowedHost, isEmbeddedImage, parseAddress } from './addresses.js';

/** @param inCell A table cell has no other way to break a line, so there `<br>` does. */
export function renderInline(source: string, context: RenderContext, inCell = false): ViewNode[] {
  return pieces(source).flatMap((piece) => {
    const build = () => renderTokens(lexInline(piece, context.links, context.maxDepth), context, inCell);
    return inCell ? build() : context.rememberText(piece, build);
  });
}

/** Shows the source until the typesetter has loaded, or if it cannot read the formula. */
export function renderMath({ raw, tex, display }: MathToken, context: RenderContext): ElementNode {
  const content = typesetter(context.onLoad)?.typeset(tex, display) ?? raw.trim();
  const kind = display ? { class: 'math display', tabindex: '0' } : { class: 'math' };
  return element('span', { ...kind, part: 'math', dir: 'ltr' }, [content]);
}

function renderTokens(tokens: Token[], context: RenderContext, inCell: boolean): ViewNode[] {
  const nodes: ViewNode[] = [];
  for (const node of tokens.flatMap((token) => renderToken(token, context, inCell))) {
    const last = nodes.at(-1);
    if (typeof node === 'string' && typeof last === 'string') nodes[nodes.length - 1] = last + node;
    else if (node) nodes.push(node);
  }
  return nodes;
}

function renderToken(inline: Token, context: RenderContext, inCell: boolean): ViewNode | ViewNode[] {
  const token = inline as MarkedToken | MathToken;
  switch (token.type) {
    case 'text':
      return decodeEntities(token.raw, context);
    case 'escape':
      return token.text;
    case 'strong':
    case 'em':
    case 'del':
      return element(token.type, {}, renderTokens(token.tokens, context, inCell));
    case 'codespan':
      return element('code', { part: 'inline-code', dir: 'ltr' }, [token.text]);
    case 'br':
      return element('br');
    case 'html':
      return inCell && /^<br ?\/?>$/i.test(token.raw) ? element('br') : token.raw;
    case 'link':
      return renderLink(token, context, inCell);
    case 'image':
      return renderImage(token, context);
    case 'math':
      return renderMath(token, context);
    default:
      return token.raw;
  }
}

function renderLink(link: Tokens.Link, context: RenderContext, inCell: boolean): ViewNode[] {
  // Browsers read a backslash as a slash.
  const href = (link.autolink ? link.href : decodeEntities(link.href, context)).replaceAll('\\', '%5C');
  const children = link.autolink ? [link.text] : renderTokens(link.tokens, context, inCell);
  const url = parseAddress(href, /^(?:https?|mailto|tel):$/);
  // What looked like an address in angle brackets may be `<std::vector>`.
  if (!url) return link.autolink ? [link.raw] : children;
  const isElsewhere = url.host !== '' && url.origin !== location.origin;
  const attributes = {
    part: 'link',
    href,
    title: titleOf(link, context),
    target: isElsewhere ? '_blank' : undefined,
    rel: 'noopener noreferrer nofollow',
    'aria-label': children.length ? undefined : url.href,
  };
  return [element('a', attributes, children)];
}

/**
 * Fetching an image tells its host whatever the model put in the address, so one that is neither
 * embedded nor allowed waits behind a button.
 */
function renderImage(image: Tokens.Image, context: RenderContext): ViewNode {
  const alt = plainText(image.tokens, context);
  const href = decodeEntities(image.href, context);
  const url = parseAddress(href, /^https?:$/);
  if (!url && !isEmbeddedImage(href)) return alt;
  const wasClicked = url !== undefined && context.clickedImages.has(url.href);
  const mustWait = url !== undefined && !wasClicked && !isAllowedHost(url, context.imageHosts);
  const content = mustWait
    ? element('button', { type: 'button', part: 'load-image', value: url.href, title: url.href }, [
        ...(alt ? [element('span', {}, [alt]), ' '] : []),
        context.strings.loadImage(url.host),
      ])
    : element('img', {
        part: 'image',
        // The policy comes before `src`, which starts the request.
        referrerpolicy: 'no-referrer',
        src: url?.href ?? href,
        alt,
        title: titleOf(image, context),
        tabindex: wasClicked && alt ? '-1' : undefined,
      });
  return element('span', { class: 'image' }, [content]);
}

const titleOf = ({ title }: Tokens.Link | Tokens.Image, context: RenderContext) =>
  title ? decodeEntities(title, context) : undefined;

function plainText(tokens: Token[], context: RenderContext): string {
  const textOf = (token: Token) => {
    if ('tokens' in token && token.tokens) return plainText(token.tokens, context);
    if (token.type === 'text') return decodeEntities(token.raw, context);
    return 'text' in token ? String(token.text) : token.raw;
  };
  return tokens.map(textOf).join('');
}
