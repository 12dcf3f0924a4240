import type { Message, Part } from './messages.js';

/** The one conversion to what a provider may see. It leaves out `metadata`, and whatever else a caller keeps on a message. */
export function toModelMessage({ role, parts, provider, model, isCorrection, receipt }: Message): Message {
  const fields = { role, parts, provider, model, isCorrection, receipt };
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined),
  ) as unknown as Message;
}

/** A ticket lets its holder run a server tool, so it goes to no model and into no file. */
export function withoutTicket(part: Part): Part {
  if (part.type !== 'tool-call') return part;
  const {
    ticket: _ticket,
    issuer: _issuer,
    needsApproval: _needsApproval,
    idempotencyKey: _key,
    ...call
  } = part;
  return call;
}

/** A message for a file, or from one. Tickets and receipts are good only for the visitor who got them. */
export function withoutGrants<Each extends Message>({
  receipt: _receipt,
  ...message
}: Each): Omit<Each, 'receipt'> {
  return { ...message, parts: message.parts.map(withoutTicket) };
}
