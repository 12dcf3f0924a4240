import { waysOn, type Conversation, type ConversationMessage } from 'llm-elements/storage';

export const buttonNames = [
  'approve',
  'decline',
  'stop',
  'try again',
  'continue',
  'regenerate',
  'edit',
  'other version',
] as const;

export type ButtonName = (typeof buttonNames)[number];

export interface Button {
  name: ButtonName;
  /** The call that it approves or declines. */
  callId?: string;
  /** The messages that it replaces with a new version. */
  replaced?: readonly ConversationMessage[];
  /** `text` is what the visitor typed for an edit. */
  press(text: string): ReturnType<Conversation['send' | 'selectSibling' | 'stop']>;
}

/** Every button that the chat offers now. */
export function buttonsOf(conversation: Conversation): Button[] {
  const snapshot = conversation.getSnapshot();
  const { messages } = snapshot;
  const { approvals, canChange, canRegenerate, canStop, goOn } = waysOn(snapshot);
  const buttons: Button[] = [];

  for (const callId of approvals) {
    buttons.push({ name: 'approve', callId, press: () => conversation.approve(callId) });
    buttons.push({ name: 'decline', callId, press: () => conversation.approve(callId, false) });
  }
  if (canStop) buttons.push({ name: 'stop', press: () => conversation.stop() });
  if (goOn) {
    const hasFailed = messages.findLast(({ role }) => role === 'assistant')?.state === 'failed';
    buttons.push({ name: hasFailed ? 'try again' : 'continue', press: () => conversation[goOn]() });
  }
  if (canRegenerate) {
    const replaced = messages.slice(messages.findLastIndex(isQuestion) + 1);
    buttons.push({ name: 'regenerate', replaced, press: () => conversation.retry() });
  }
  if (canChange) buttons.push(...editButtons(conversation), ...versionButtons(conversation));
  return buttons;
}

export const isQuestion = ({ role, isCorrection }: ConversationMessage): boolean =>
  role === 'user' && !isCorrection;

function editButtons(conversation: Conversation): Button[] {
  const { messages } = conversation;
  return messages.filter(isQuestion).map((question) => ({
    name: 'edit',
    replaced: messages.slice(messages.indexOf(question)),
    press: (text) => conversation.edit(question.id, text),
  }));
}

function versionButtons(conversation: Conversation): Button[] {
  const withVersions = conversation.messages.filter(({ siblings }) => siblings.count > 1);
  return withVersions.map(({ id, siblings }) => ({
    name: 'other version',
    press: () => conversation.selectSibling(id, (siblings.index + 1) % siblings.count),
  }));
}
