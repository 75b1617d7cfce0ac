using System.Text;

namespace FirstPassage.Files.Problems;

/// <summary>
/// People write what TOML forbids: φ in a key, −1, 1d-3, .5, curly quotes. This hides such things from the TOML parser behind
/// valid text of the same length, so that every place it reports is right, and the original can be read at that place.
/// </summary>
internal static class TomlMask
{
    private const int DeepestList = 8;

    public static string Apply(string text, Func<int, Location> locate)
    {
        var masked = new StringBuilder(text);
        var (inValue, depth) = (false, 0);
        for (var i = 0; i < text.Length;)
        {
            var (letter, end) = (text[i], i + 1);
            if (letter == '#')
            {
                end = Next(text, i, "\n");
                Fill(masked, i, end, ' ');
            }
            else if (letter is '"' or '\'')
            {
                end = EndOfString(text, i) ?? throw Unclosed(i, letter);
            }
            else if (letter is '“' or '„' or '”' or '‘')
            {
                end = Next(text, i + 1, "“”\"’\n") + 1;
                masked[i] = end <= text.Length && text[end - 1] != '\n' ? masked[end - 1] = '"' : throw Unclosed(i, '"');
            }
            else if (letter == '\n')
            {
                inValue &= depth > 0;
            }
            else if (char.IsWhiteSpace(letter) || letter is '\uFEFF' or '\u200B')
            {
                masked[i] = ' ';
            }
            else if (!inValue)
            {
                inValue = letter == '=';
                masked[i] = letter > 127 ? '_' : letter;
            }
            else if (letter == '{')
            {
                throw locate(i).Error("no key takes a value in braces. Give a number, a formula in quotes, or a list in square brackets.");
            }
            else if (letter == '[')
            {
                depth = depth < DeepestList ? depth + 1 : throw locate(i).Error($"lists are nested more than {DeepestList} deep. The most that any key takes is a list of lists.");
            }
            else if (letter == ']')
            {
                depth = Math.Max(0, depth - 1);
            }
            else if (letter != ',' || depth == 0)
            {
                end = i + text.AsSpan(i, Next(text, i + 1, depth > 0 ? ",]#\n" : "#\n") - i).TrimEnd().Length;
                Fill(masked, i, end, '0');
                if (end - i > 1)
                {
                    masked[i] = masked[end - 1] = '\'';
                }
            }

            i = end;
        }

        return masked.ToString();

        InputException Unclosed(int start, char quote) => locate(start).Error($"the text that starts here has no closing {quote}. Add it at the end of the value.");
    }

    private static int Next(string text, int start, string letters) => text.AsSpan(start).IndexOfAny(letters) is >= 0 and var found ? start + found : text.Length;

    private static void Fill(StringBuilder masked, int start, int end, char letter)
    {
        for (var i = start; i < end; i++)
        {
            masked[i] = letter;
        }
    }

    private static int? EndOfString(string text, int start)
    {
        var quote = text[start];
        var fence = new string(quote, text.AsSpan(start).StartsWith([quote, quote, quote]) ? 3 : 1);
        for (var i = start + fence.Length; i < text.Length && (fence.Length == 3 || text[i] != '\n'); i += quote == '"' && text[i] == '\\' ? 2 : 1)
        {
            if (text.AsSpan(i).StartsWith(fence))
            {
                return i + fence.Length;
            }
        }

        return null;
    }
}
