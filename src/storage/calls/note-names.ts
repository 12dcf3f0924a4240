/** With a call's id after it, the name in localStorage of the note of what that call owes its conversation. */
export const handOverNotePrefix = (conversationId: string): string =>
  `llm-elements-unadded:${JSON.stringify(conversationId)}`;
