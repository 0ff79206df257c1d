// Where the bearer token is kept, and signing out, which clears every tab of the dashboard and of /docs.

const [KEY, SIGNED_OUT] = ["mrip-token", "mrip-signed-out"];

export const token = () => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);

export const keepToken = (given, forTheBrowser) => (forTheBrowser ? localStorage : sessionStorage).setItem(KEY, given);

export function forgetToken() {
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
}

export function signOut() {
  forgetToken();
  localStorage.setItem(SIGNED_OUT, crypto.getRandomValues(new Uint32Array(2)).join("-"));
  leaveIfSignedOut();
}

const latestSignOut = () => localStorage.getItem(SIGNED_OUT) ?? "";

// A tab may have been on another site when someone signed out, so each notes the last sign-out that it knows of.
function clearTab() {
  if (sessionStorage.getItem(SIGNED_OUT) === latestSignOut()) return;
  if (sessionStorage.getItem(SIGNED_OUT) !== null) sessionStorage.clear();
  sessionStorage.setItem(SIGNED_OUT, latestSignOut());
}

const knownToThePage = latestSignOut();

function leaveIfSignedOut() {
  if (knownToThePage === latestSignOut()) return;
  clearTab();
  document.body.hidden = true;
  location.reload();
}

clearTab();
addEventListener("storage", leaveIfSignedOut);
// Back can bring a page out of the browser's cache, just as it was left.
addEventListener("pageshow", leaveIfSignedOut);
