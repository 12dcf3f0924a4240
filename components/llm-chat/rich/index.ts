// All that a message can show besides text. It loads with the first message.
import { html, nothing } from 'lit';
import type { ConversationMessage } from '../../../src/conversation/index.js';
import { partsOf } from '../../../src/index.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { renderFold } from './fold.js';
import { renderMedia } from './media.js';
import { renderSight } from './sight.js';
import { renderCall, renderProviderCall } from './tool.js';

export { renderActions } from './actions.js';
export { renderEditor } from './editor.js';
export { renderCut, renderSight } from './sight.js';
export { renderSources } from './sources.js';
export { styles } from './styles.js';
export { renderComingCalls } from './tool.js';
export { renderSlowness, renderWait } from './wait.js';

export function renderPart(row: Row, step: ConversationMessage, index: number) {
  const part = step.parts[index]!;
  const key = `${step.id}:${index}`;
  switch (part.type) {
    case 'reasoning': {
      const isThinking = step.state === 'streaming' && index === step.parts.length - 1;
      const words = allWords(row.words);
      // Some vendors give reasoning that has only a signature, and no words to show.
      if (!part.text.trim() && !isThinking) return nothing;
      const summary = html`<span class=${isThinking ? 'busy' : ''}
        >${isThinking ? words.thinking : words.reasoning}</span
      >`;
      return renderFold(row, key, 'reasoning', summary, () => row.renderText(part.text));
    }
    case 'media':
      return [renderMedia(row, key, part), renderSight(row, step, [part])];
    case 'tool-call':
      return renderCall(row, key, step, part);
    case 'provider-tool':
      return part.isResult ? nothing : renderProviderCall(row, key, part);
    default:
      return nothing;
  }
}

export function renderAttachments(row: Row, message: ConversationMessage) {
  const files = partsOf(message.parts, 'media');
  if (!files.length) return nothing;
  const views = files.map((part, index) => renderMedia(row, `${message.id}:${index}`, part));
  return html`<div class="attachments">${views}</div>
    ${renderSight(row, message, files)}`;
}
