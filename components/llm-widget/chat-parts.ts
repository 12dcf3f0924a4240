/** Every part of the chat, so that `llm-widget::part()` reaches it. A test compares this with the manifest. */
export const chatParts = `
  header, threads-toggle, new-chat, threads, thread, messages, greeting, suggestion, message, user,
  assistant, typing, reasoning, tool, approve, deny, media, source, actions, copy, edit, regenerate,
  previous, next, editor, notice, error, retry, continue, dismiss, earlier, latest, composer, input,
  attach, attachment, send, stop, key, key-form, link, inline-code, code-block, code-header,
  copy-code, table, image, load-image, math, call, call-panel, level, hang-up, mute, talk, captions,
  caption, progress, reload, wait, warning, cut, summary, summarizing, mark, shortened, left-out`;
