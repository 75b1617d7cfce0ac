using System.Text;

namespace FirstPassage.Files.Problems;

/// <summary>
/// People write what TOML forbids: φ in a key, −1, 1d-3, .5, curly quotes. This hides such things from the TOML parser
/// behind valid text of the same length, so that every place it reports is right, and the original can be read there.
/// </summary>
internal static class TomlMask
{
    // The parser recurses, so depth is limited well above what any key takes.
    private const int DeepestNesting = 8;

    public static string Apply(string text, Func<int, Location> locate)
    {
        var masked = new StringBuilder(text);
        var open = new Stack<char>();
        var inValue = false;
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
                var isClosed = end <= text.Length && text[end - 1] != '\n';
                masked[i] = isClosed ? masked[end - 1] = '"' : throw Unclosed(i, '"');
            }
            else if (letter == '\n')
            {
                inValue &= open.Count > 0;
            }
            else if (char.IsWhiteSpace(letter) || letter is '\uFEFF' or '\u200B')
            {
                masked[i] = ' ';
            }
            else if (letter == '}' && open.TryPeek(out var brace) && brace == '{')
            {
                open.Pop();
                inValue = true;
            }
            else if (!inValue)
            {
                inValue = letter == '=';
                masked[i] = letter > 127 ? '_' : letter;
            }
            else if (letter is '[' or '{')
            {
                Enter(i);
            }
            else if (letter == ']')
            {
                open.TryPop(out _);
            }
            else if (letter == ',' && open.Count > 0)
            {
                inValue = open.Peek() == '[';
            }
            else
            {
                var stops = open.Count > 0 ? ",]}#\n" : "#\n";
                end = i + text.AsSpan(i, Next(text, i + 1, stops) - i).TrimEnd().Length;
                Fill(masked, i, end, '0');
                if (end - i > 1)
                {
                    masked[i] = masked[end - 1] = '\'';
                }
            }

            i = end;
        }

        return masked.ToString();

        void Enter(int start)
        {
            if (open.Count == DeepestNesting)
            {
                throw locate(start).Error($"brackets or braces are nested more than {DeepestNesting} deep. "
                    + "The most that any key takes is a list of lists.");
            }

            open.Push(text[start]);
            inValue = text[start] == '[';
            if (!inValue && !text.AsSpan(Next(text, start + 1, "=,{}")).StartsWith("="))
            {
                throw locate(start).Error("braces hold key = value pairs. Put a list in square brackets.");
            }
        }

        InputException Unclosed(int start, char quote) =>
            locate(start).Error($"the text that starts here has no closing {quote}. Add it at the end of the value.");
    }

    private static int Next(string text, int start, string letters) =>
        text.AsSpan(start).IndexOfAny(letters) is >= 0 and var found ? start + found : text.Length;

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
        int Width(int at) => quote == '"' && text[at] == '\\' ? 2 : 1;
        for (var i = start + fence.Length; i < text.Length && (fence.Length == 3 || text[i] != '\n'); i += Width(i))
        {
            if (text.AsSpan(i).StartsWith(fence))
            {
                return i + fence.Length;
            }
        }

        return null;
    }
}
