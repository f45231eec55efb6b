import { announce, complain } from "./notices.tsx";

/** `navigator.clipboard` exists only on https and localhost, and a console is often opened by a LAN address. */
function copyByCommand(text: string): void {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  if (!copied) throw new Error("the browser does not allow it");
}

export async function copyText(what: string, text: string): Promise<void> {
  try {
    if (navigator.clipboard) await navigator.clipboard.writeText(text).catch(() => copyByCommand(text));
    else copyByCommand(text);
    announce(`Copied ${what}.`);
  } catch (error) {
    complain(`copy ${what}`, error);
  }
}
