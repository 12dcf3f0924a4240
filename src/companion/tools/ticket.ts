import type { Verdict } from '../../client/verdict.js';
import { randomId } from '../../core/bytes.js';
import type { ToolCall } from '../../core/messages.js';
import type { Caller } from '../context.js';
import { digest, type Keyring } from '../keyring.js';
import { Refusal } from '../refusal.js';
import { callContent } from '../seals.js';

/** Where a call was made. A ticket of version 1 has only the step. */
export interface CallOrigin {
  step: number;
  runId?: string;
  conversationId?: string;
  /** The start of the visitor's last message, for agent middleware that reads it. */
  question?: string;
}

export interface Ticket extends CallOrigin {
  id: string;
  /** Of the caller, the agent and the call. */
  digest: string;
  expiresAt: number;
  /** Version 1 signed none. */
  verdict?: Verdict['kind'];
  /** Only where the model called a tool that it was not offered: those that it was. */
  offered?: readonly string[];
}

/** A call's leave to be answered here, for the page to carry. */
export async function issueTicket(
  keyring: Keyring,
  caller: Caller,
  call: ToolCall,
  terms: Omit<Ticket, 'id' | 'digest'>,
): Promise<string> {
  const ticket: Ticket = { ...terms, id: randomId(), digest: await digestOf(caller, call) };
  return keyring.lock('ticket', ticket);
}

export async function readTicket(
  keyring: Keyring,
  caller: Caller,
  call: ToolCall,
  text: string,
): Promise<Ticket> {
  const ticket = await keyring.unlock<Ticket>('ticket', text);
  if (ticket?.digest === (await digestOf(caller, call))) return ticket;
  throw new Refusal(403, 'auth', 'The ticket was not issued for this call and this user.');
}

const digestOf = ({ key, agent }: Caller, call: ToolCall) => digest([key, agent, callContent(call)]);
