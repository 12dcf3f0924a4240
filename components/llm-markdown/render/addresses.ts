/** Reads an address as the browser will, and returns it only if `protocols` matches its scheme. */
export function parseAddress(address: string, protocols: RegExp): URL | undefined {
  try {
    const url = new URL(address, document.baseURI);
    return protocols.test(url.protocol) ? url : undefined;
  } catch {
    return undefined;
  }
}

/** Bitmaps in a data address make no request. */
export const isEmbeddedImage = (address: string) =>
  /^data:image\/(?:png|jpeg|gif|webp|avif)[;,]/i.test(address);

/** Hosts are matched in any case, and may be pasted with a scheme or a final slash. */
export function isAllowedHost(url: URL, hosts: string[]): boolean {
  return hosts.some((entry) => {
    const host = entry
      .trim()
      .toLowerCase()
      .replace(/^https?:\/\/|\/$/g, '');
    if (host.startsWith('*.')) return url.hostname.endsWith(host.slice(1));
    return host === url.hostname || host === url.host;
  });
}
