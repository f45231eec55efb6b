type Root = Document | ShadowRoot;

export interface Roots {
  /** The document, and the shadow roots that are in it. */
  connected(): Root[];
}

/** Events and animations do not show outside a shadow root, so each root is found as it is made. */
export function watchRoots(onRoot: (root: Root) => void = () => {}): Roots {
  const known = new Set<WeakRef<ShadowRoot>>();
  const collected = new FinalizationRegistry<WeakRef<ShadowRoot>>((reference) => known.delete(reference));
  const { attachShadow } = Element.prototype;
  Element.prototype.attachShadow = function (this: Element, init: ShadowRootInit): ShadowRoot {
    const root = attachShadow.call(this, init);
    const reference = new WeakRef(root);
    known.add(reference);
    collected.register(root, reference);
    onRoot(root);
    return root;
  };
  onRoot(document);
  return {
    connected: () => [document, ...[...known].flatMap((each) => each.deref() ?? []).filter((root) => root.isConnected)],
  };
}
