import { autocompletion, closeBrackets, type CompletionContext, type CompletionResult } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorState } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { cypherLanguage, KEYWORDS } from './cypher-language';

export interface EditorOptions {
  text: string;
  label: string;
  placeholder: string;
  readOnly: boolean;
  words(): string[];
  onChange(text: string): void;
  onRun(): void;
}

const highlighting = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--accent)', fontWeight: '600' },
  { tag: tags.string, color: 'var(--success)' },
  { tag: [tags.number, tags.atom], color: 'var(--warning)' },
  { tag: tags.typeName, color: 'var(--info)' },
  { tag: tags.comment, color: 'var(--muted)' },
]);

const look = EditorView.theme({
  '&': { height: '100%', fontSize: '12.5px' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--mono)', fontVariantLigatures: 'none', lineHeight: '1.6' },
  '&.cm-editor .cm-content': { padding: '8px 0', caretColor: 'var(--text)' },
  '&.cm-editor .cm-gutters': { padding: '0 4px', border: 'none', background: 'var(--sunken)', color: 'var(--muted)' },
  // Chromium can leave the style of replaced text on a line, where it would outlast a change of theme.
  '.cm-line': { color: 'inherit !important', fontWeight: 'inherit !important' },
  '.cm-placeholder': { color: 'var(--muted)' },
  '&.cm-editor .cm-tooltip': { border: '1px solid var(--border)', background: 'var(--surface)' },
  '&.cm-editor .cm-tooltip li[aria-selected]': { background: 'var(--accent-tint)', color: 'var(--accent)' },
});

export function createEditor(parent: HTMLElement, options: EditorOptions): EditorView {
  function complete(context: CompletionContext): CompletionResult | null {
    const word = context.matchBefore(/\w{2,}/);
    return word && { from: word.from, options: [...options.words(), ...KEYWORDS].map((label) => ({ label })) };
  }
  const run = (): boolean => (options.onRun(), true);

  return new EditorView({
    parent,
    doc: options.text,
    extensions: [
      keymap.of([{ key: 'Mod-Enter', run }, ...defaultKeymap, ...historyKeymap]),
      history(),
      lineNumbers(),
      bracketMatching(),
      closeBrackets(),
      autocompletion({ override: [complete], icons: false, selectOnOpen: false }),
      placeholder(options.placeholder),
      cypherLanguage,
      syntaxHighlighting(highlighting),
      look,
      EditorState.readOnly.of(options.readOnly),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': options.label, tabindex: '0' }),
      EditorView.updateListener.of((update) => update.docChanged && options.onChange(update.state.doc.toString())),
    ],
  });
}
