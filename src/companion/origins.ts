import type { CompanionOptions } from './options.js';
import { setupError } from './refusal.js';

/** `listed` sites may send cookies. `open` ones are let in only because every site is. */
export type OriginRule = (origin: string | null) => 'listed' | 'open' | undefined;

export function createOriginRule(options: CompanionOptions): OriginRule {
  const { origins, authorize, authorizeEachRequest } = options;
  if (authorizeEachRequest && !authorize) throw setupError('authorizeEachRequest needs authorize.');
  const given = [origins ?? []].flat();
  if (!given.length && !authorize) {
    throw setupError(
      "The companion needs an access rule: origins, such as ['https://shop.example'], or authorize.",
    );
  }
  const isOpen = !given.length || given.includes('*');
  const patterns = given.filter((origin) => origin !== '*').map(toPattern);
  return (origin) =>
    origin && patterns.some((pattern) => pattern.test(origin)) ? 'listed' : isOpen ? 'open' : undefined;
}

export function addCorsHeaders({ headers }: Response, request: Request, rule: OriginRule): void {
  const origin = request.headers.get('origin');
  const standing = rule(origin);
  headers.append('vary', 'origin');
  if (!origin || !standing) return;
  headers.set('access-control-allow-origin', origin);
  headers.set('access-control-expose-headers', 'retry-after');
  if (standing === 'listed') headers.set('access-control-allow-credentials', 'true');
  if (request.method !== 'OPTIONS') return;
  headers.set('access-control-allow-methods', 'GET, POST');
  headers.set('access-control-allow-headers', request.headers.get('access-control-request-headers') ?? '');
  headers.set('access-control-max-age', '7200');
}

/** Takes an origin as people paste it: in any case, with a default port, a slash or a whole page's path. */
function toPattern(given: string): RegExp {
  const [, scheme, anySubdomain, host = '', anyPort] =
    /^([a-z][a-z\d+.-]*:\/\/)(\*\.)?([^/*\s]+?)(:\*)?(?:\/.*)?$/i.exec(String(given).trim()) ?? [];
  if (!scheme || !URL.canParse(scheme + host)) {
    throw setupError(`"${given}" is not an origin. Write it with its scheme, such as https://shop.example.`);
  }
  const url = new URL(scheme + host);
  const literal = (text: string) => text.replace(/[^\w-]/g, '\\$&');
  const subdomains = anySubdomain ? '([\\w-]+\\.)+' : '';
  return new RegExp(
    `^${literal(url.protocol)}//${subdomains}${literal(url.host)}${anyPort ? '(:\\d+)?' : ''}$`,
  );
}
