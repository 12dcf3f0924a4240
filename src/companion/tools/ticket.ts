import type { Verdict } from '../../client/verdict.js';
import { randomId } from '../../core/bytes.js';
import type { ToolCall } from '../../core/messages.js';
import type { Caller, Services } from '../context.js';
import { selvesOf } from '../guest.js';
import { digest, type Keyring } from '../keyring.js';
import { Refusal } from '../refusal.js';
import { callContent } from '../seals.js';
import type { CompanionStore } from '../stores/store.js';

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
  /** The store was given a note of it, which stays there until the call is begun. */
  isNoted?: boolean;
}

/**
 * `forgotten` means that the store has neither the ticket's note nor its run: those have expired, or were
 * lost with a store in memory. `unknown` is for a ticket whose note is not known to have been written.
 */
export type TicketState = 'unused' | 'begun' | 'forgotten' | 'unknown';

/** For this long after a ticket has expired, its note still proves that the call was never begun. */
const noteAfterlife = 24 * 3_600_000;

export const runKey = ({ id }: Pick<Ticket, 'id'>): string => `tool:${id}`;
const noteKey = (id: string) => `ticket:${id}`;

/** A call's leave to be answered here, for the page to carry. */
export async function issueTicket(
  { keyring, store }: Pick<Services, 'keyring' | 'store'>,
  caller: Caller,
  call: ToolCall,
  terms: Omit<Ticket, 'id' | 'digest' | 'isNoted'>,
): Promise<string> {
  const id = randomId();
  const ttl = Math.max(terms.expiresAt - Date.now(), 0) + noteAfterlife;
  // A store that is down ends no reply that is already paid for.
  const isNoted = await store.set(noteKey(id), '', { ttl }).catch(() => false);
  const ticket: Ticket = { ...terms, id, isNoted, digest: await digestOf(caller, call) };
  return keyring.lock('ticket', ticket);
}

export async function stateOfTicket(store: CompanionStore, ticket: Ticket): Promise<TicketState> {
  // The note is read first, since a run that begins meanwhile makes its entry before it removes the note.
  const hasNote = (await store.get(noteKey(ticket.id))) !== undefined;
  if ((await store.get(runKey(ticket))) !== undefined) return 'begun';
  // A note whose writing seemed to fail proves nothing, since it may have arrived after the call was begun.
  if (!ticket.isNoted) return 'unknown';
  return hasNote ? 'unused' : 'forgotten';
}

export const spendTicket = (store: CompanionStore, { id }: Ticket): Promise<void> =>
  store.delete(noteKey(id));

/** `isFromGuest` says that the caller got the ticket before they signed in. */
export async function readTicket(
  keyring: Keyring,
  caller: Caller,
  call: ToolCall,
  text: string,
): Promise<Ticket & { isFromGuest: boolean }> {
  const ticket = await keyring.unlock<Ticket>('ticket', text);
  for (const self of selvesOf(caller)) {
    if (ticket?.digest === (await digestOf(self, call))) return { ...ticket, isFromGuest: self !== caller };
  }
  throw new Refusal(403, 'auth', 'The ticket was not issued for this call and this user.');
}

const digestOf = ({ key, agent }: Caller, call: ToolCall) => digest([key, agent, callContent(call)]);
