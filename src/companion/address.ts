import type { CompanionOptions } from './options.js';

/** The address that budgets count by. Forwarding headers are read only by the owner's own `clientIp`. */
export function addressOf(request: Request, { clientIp }: CompanionOptions): string | undefined {
  const given = clientIp?.(request) || ('ip' in request && request.ip);
  // Of a forwarded list, only the last entry was written by the owner's proxy.
  const text = typeof given === 'string' && given.slice(given.lastIndexOf(',') + 1).trim();
  if (!text) return undefined;
  const ipv4 = /^(\d{1,3}(?:\.\d{1,3}){3})(?::\d+)?$/.exec(text)?.[1];
  // What is no address shares one allowance, so that junk buys nothing.
  return ipv4 ?? ipv6Network(text) ?? 'invalid';
}

/** One subscriber has a whole /64. */
function ipv6Network(text: string): string | undefined {
  const url = `http://[${text.replace(/^\[|\](:\d+)?$/g, '').replace(/%.*/, '')}]`;
  if (!URL.canParse(url)) return undefined;
  const [head = [], tail = []] = new URL(url).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  if (groups.slice(0, 6).join() !== '0,0,0,0,0,ffff') return `${groups.slice(0, 4).join(':')}::/64`;
  const ipv4 = groups.slice(6).map((group) => parseInt(group, 16));
  return ipv4.flatMap((pair) => [pair >> 8, pair & 255]).join('.');
}
