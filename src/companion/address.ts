import type { Visit } from './context.js';
import type { CompanionOptions } from './options.js';

/** The address that budgets count by. Forwarding headers are read only by the owner's own `clientIp`. */
export function addressOf(request: Request, { clientIp }: CompanionOptions): string | undefined {
  const given = clientIp?.(request) || ('ip' in request && request.ip);
  // Of a forwarded list, only the last entry was written by the owner's proxy.
  return typeof given === 'string' ? plainAddress(given.slice(given.lastIndexOf(',') + 1)) : undefined;
}

/** Loopback and the private ranges, as `addressOf` spells them. */
const localAddress = /^(127\.|10\.|192\.168\.|172\.(1[6-9]|2\d|3[01])\.|0:0:0:0:|f[cd][\da-f]{2}:)/;

/** For the owner, where the limits for an address cannot work as meant. */
export function addressWarning({
  request,
  address,
  options,
}: Pick<Visit, 'request' | 'address' | 'options'>): string | undefined {
  if (!address)
    return "a caller's address is not known, so the limits for an address do not apply and one script can spend the whole daily budget. Set the companion's clientIp.";
  const forwarded = options.clientIp ? undefined : request.headers.get('x-forwarded-for')?.split(',');
  if (localAddress.test(address) && forwarded?.every((entry) => plainAddress(entry) !== address))
    return `requests come through a proxy at ${address}, so all visitors share the limits of one address. Name it in --trust-proxy or trustProxy, or set clientIp.`;
  return undefined;
}

function plainAddress(given: string): string | undefined {
  const text = given.trim();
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
