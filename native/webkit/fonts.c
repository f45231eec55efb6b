/* For an emoji that a page's fonts lack, WebKit takes the first system font that has it, and DejaVu has many in
 * outline. fontconfig's own files can only put the colour font first, which would colour arrows and other symbols of
 * text too. */
#include "webkit.h"

typedef struct {
  gint count, room;
  gpointer *fonts;
} FontSet;

static gpointer characters_of(gpointer font, gboolean in_colour) {
  gpointer characters = NULL;
  gboolean colour = FALSE;
  CALL(FcPatternGetBool, font, "color", 0, &colour);
  if (colour == in_colour) CALL(FcPatternGetCharSet, font, "charset", 0, &characters);
  return characters;
}

/* Takes emoji out of what the outline fonts offer. Those that are pictures by default are the wide ones. */
void wk_web_prefer_colour_emoji(void) {
  FontSet *system = CALL(FcConfigGetFonts, NULL, 0);
  gpointer emoji = CALL(FcCharSetCreate, NULL);
  gboolean (*has)(gpointer, gunichar) = wk_symbol("FcCharSetHasChar");
  for (gint i = 0; system && i < system->count; i++) {
    gpointer characters = characters_of(system->fonts[i], TRUE);
    for (gunichar c = 0x2300; characters && c < 0x1fb00; c = c == 0x2bff ? 0x1f300 : c + 1)
      if (g_unichar_iswide(c) && has(characters, c)) CALL(FcCharSetAddChar, emoji, c);
  }
  for (gint i = 0; system && i < system->count; i++) {
    gpointer characters = characters_of(system->fonts[i], FALSE);
    if (!characters || !CALL_AS(guint, FcCharSetIntersectCount, characters, emoji)) continue;
    /* The font's own record is in a read-only cache. */
    system->fonts[i] = CALL(FcPatternDuplicate, system->fonts[i]);
    CALL(FcPatternDel, system->fonts[i], "charset");
    CALL(FcPatternAddCharSet, system->fonts[i], "charset", CALL(FcCharSetSubtract, characters, emoji));
  }
}
