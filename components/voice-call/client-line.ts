import { chatLine } from '../../src/voice/index.js';
import type { ChatSource } from '../shared/settings.js';
import { toChat } from '../shared/to-chat.js';

/** A line that runs through a client. It loads late, since a call on a companion with no page tools needs none. */
export const lineThroughClient = (settings: ChatSource) => chatLine(toChat(settings)!);
