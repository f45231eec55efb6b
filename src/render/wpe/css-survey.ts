/** What a page on WPE finds in its own CSS. */
export interface CssSurvey {
  /** Quotes something that WPE drops and Chromium draws. */
  dropped?: string;
  /** Sheets that the page may use but not read, such as another origin's. */
  unread: string[];
}
