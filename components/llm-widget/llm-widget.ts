import type { LlmError } from '../../src/index.js';
import { loadPart } from '../shared/load-part.js';
import { reloadLabelFor } from './reload-label.js';
import { WidgetShell } from './shell.js';

export type { WidgetApi, WidgetCommand } from './api.js';
export type { WidgetSettings } from './configure.js';

/**
 * A launcher in the corner of the page, and a panel that holds `<llm-chat>`. The chat loads when the
 * visitor points at the launcher. Its attributes, slots, parts and events all work on this element.
 *
 * @tagname llm-widget
 * @attr {string} label - The spoken name of the launcher and the panel.
 * @attr {string} heading - The title in the panel's header.
 * @attr {string} accent - A CSS colour; short for `--llm-accent`.
 * @attr {'start' | 'end'} position - Which bottom corner. `end` by default, the right in English.
 * @slot launcher - Replaces the launcher's icon.
 * @csspart launcher - The round button.
 * @csspart unread - The dot on the launcher, for a reply that ended while the panel was closed.
 * @csspart panel - The dialog around the chat.
 * @csspart close - The button that closes the panel.
 * @cssprop [--llm-launcher-size=56px] - The launcher's width and height.
 * @cssprop [--llm-offset-x=20px] - The distance from the side of the window.
 * @cssprop [--llm-offset-y=20px] - The distance from the bottom of the window.
 * @cssprop [--llm-panel-width=400px] - The panel's width, where it is not full screen.
 * @cssprop [--llm-panel-height=680px] - The panel's greatest height, where it is not full screen.
 * @cssprop [--llm-z-index=2147480000] - The widget's place among the page's layers.
 * @fires {Event} llm-open - The widget was opened.
 * @fires {Event} llm-close - The widget was closed.
 */
export class LlmWidget extends WidgetShell {
  /** @internal */
  protected loadPanel() {
    // The chat would ask for these a round trip later. It asks again, and reports a failure.
    void Promise.allSettled([
      import('../llm-chat/drafts/drafts.js'),
      this.hasAttribute('endpoint') ? import('../llm-chat/companion-parts.js') : undefined,
    ]);
    return loadPart(() => import('./panel.js'));
  }

  /**
   * Unlike the script, a module cannot look up the files of a later deployment.
   * @internal
   */
  protected override offerWayOut(button: HTMLButtonElement, failure: unknown): void {
    const isOutdated = (failure as Partial<LlmError>).status === 410;
    if (!isOutdated) return super.offerWayOut(button, failure);
    button.textContent = reloadLabelFor(this);
    button.onclick = () => {
      // The tab remembers this, so the panel opens on the fresh page.
      this.open();
      location.reload();
    };
  }
}

if (globalThis.customElements && !customElements.get('llm-widget')) {
  customElements.define('llm-widget', LlmWidget);
}

declare global {
  interface HTMLElementTagNameMap {
    'llm-widget': LlmWidget;
  }
  interface GlobalEventHandlersEventMap {
    'llm-open': Event;
    'llm-close': Event;
  }
}
