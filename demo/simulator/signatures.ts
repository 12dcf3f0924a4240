import { createHash } from 'node:crypto';

interface Signer {
  vendor: string;
  model: string;
  /** A digest of the conversation that the signature belongs to, where the vendor binds it to one. */
  binding?: string;
}

/** A signature carries all that is needed to check it, so any simulator can check another's. */
export function sign({ vendor, model, binding = '' }: Signer, content: string): string {
  const seal = digest([vendor, model, binding, content]);
  return Buffer.from(JSON.stringify([vendor, model, binding, seal])).toString('base64');
}

export const digest = (value: unknown) =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 24);
