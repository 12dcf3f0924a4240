import type { Settings } from '../shared/settings.js';
import { chatProperties, type WidgetShell } from './shell.js';

/** What `llmWidget.configure` takes: the chat's settings, and the widget's own. */
export interface WidgetSettings extends Partial<Settings> {
  accent?: string;
  heading?: string;
  label?: string;
  lang?: string;
  position?: 'start' | 'end';
}

/** Settings that are left out stay as they are, and one that is `undefined` is taken away. */
export function configure(widget: WidgetShell, settings: WidgetSettings): void {
  for (const [name, value] of Object.entries<unknown>({ ...settings })) {
    const attribute = name.replace(/[A-Z]/g, '-$&');
    const isText = typeof value === 'string' || Array.isArray(value);
    if (chatProperties.some((each) => each === name)) Object.assign(widget, { [name]: value });
    else if (!value) widget.removeAttribute(attribute);
    else if (value === true) widget.setAttribute(attribute, '');
    else if (isText) widget.setAttribute(attribute, String(value));
    else console.error(`llmWidget cannot use that value for "${name}".`);
  }
}
