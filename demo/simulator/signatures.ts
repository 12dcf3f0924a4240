import { createHash } from 'node:crypto';
import { list, parseLoosely, text } from './json.js';
import { demand } from './refusal.js';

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

/** Who signed this content. Refuses a signature that was altered or that another vendor made. */
export function verify(signature: unknown, content: string, vendor: string, where: string): Required<Signer> {
  const fields = list(parseLoosely(Buffer.from(text(signature), 'base64').toString()));
  const signer = { vendor: text(fields[0]), model: text(fields[1]), binding: text(fields[2]) };
  demand(sign(signer, content) === signature, `${where}: invalid signature. It or its content was altered.`);
  demand(signer.vendor === vendor, `${where}: invalid signature. It was made by ${signer.vendor}.`);
  return signer;
}

/** As `verify`, for vendors whose signatures are good for one model only. */
export function verifyForModel(
  signature: unknown,
  content: string,
  { vendor, model }: Signer,
  where: string,
) {
  const signer = verify(signature, content, vendor, where);
  demand(signer.model === model, `${where}: invalid signature. It was made by the model ${signer.model}.`);
}
