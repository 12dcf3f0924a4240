import type { Message, Part, Role } from 'llm-elements';
import { memoryStore, type ConversationStore } from 'llm-elements/storage';

export const never = new Promise<never>(() => {});

export const said = (role: Role, text: string): Message => ({ role, parts: [{ type: 'text', text }] });

const textOf = (parts: Part[]): string =>
  parts
    .map((part) => (part.type === 'text' ? part.text : 'parts' in part ? textOf(part.parts) : ''))
    .join('');

export const texts = (messages: readonly Message[]) => messages.map(({ parts }) => textOf(parts));

/** What a crash leaves of the conversation "c": its records, and nobody who holds the lock. */
export async function crashed(store: ConversationStore): Promise<ConversationStore> {
  const copy = memoryStore();
  const create = await store.get('c');
  const messages = await store.read('c');
  const attachments = [];
  for (const { id } of [...messages, ...(create?.queued ?? [])]) {
    const files = await store.attachments('c', id);
    if (files) attachments.push([id, files]);
  }
  await copy.write('c', { info: {}, create, messages, attachments });
  return copy;
}

export const uniqueName = () => `test-${Math.random()}`;
