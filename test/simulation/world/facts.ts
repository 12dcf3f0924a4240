import type { Message, ToolOutcome } from 'llm-elements';
import type { Process } from '../machine/process.js';
import type { ButtonName } from './buttons.js';
import type { User } from './words.js';

/** What really happened in a run, noted outside the package. Times are the clock's. */
export class Facts {
  readonly sent: Sent[] = [];
  readonly presses: Press[] = [];
  readonly vendorCalls: VendorCall[] = [];
  readonly toolRuns: ToolRun[] = [];
  readonly outages: { from: number; until: number }[] = [];
  readonly shownTags: ShownTag[] = [];
  readonly shownOutcomes: ShownOutcome[] = [];
  /** The texts that a page showed as whole answers. */
  readonly shownAnswers = new Set<string>();
}

export interface Sent {
  at: number;
  tag: string;
  user: User;
  conversationId: string;
  page: Process;
  hasPhoto: boolean;
}

export interface Press {
  at: number;
  button: ButtonName;
  user: User;
  conversationId: string;
  /** The call that was approved or declined. */
  callId?: string;
  /** The calls that it replaced, of which the chat neither showed a success nor warned. */
  unwarnedCalls: string[];
}

export interface VendorCall {
  number: number;
  at: number;
  replica: Process;
  /** Whom the instructions name. */
  user: string;
  messages: Message[];
  /** Of the message that it answers. */
  tag: string;
  /** The same for two calls that ask for the same step of the same reply. */
  step: string;
  text: string;
  /** Absent while it runs, and for good where its replica died. */
  end?: { at: number; how: 'finished' | 'cancelled' };
}

export interface ToolRun {
  at: number;
  name: string;
  callId: string;
  idempotencyKey?: string;
  /** Whom the tool's `meta` names. */
  user: string;
  item: string;
  hasTakenEffect: boolean;
}

export interface ShownTag {
  at: number;
  tag: string;
  page: Process;
  /** Who may be signed in, for all that the page can know. */
  audience: (User | undefined)[];
}

export interface ShownOutcome {
  at: number;
  callId: string;
  outcome: ToolOutcome;
  page: Process;
}
