using System.Globalization;

namespace FirstPassage.Formulas;

/// <summary>Reads the numbers, names and signs of a formula, and words errors by position.</summary>
internal sealed class Scanner(string original, string key)
{
    // Typeset signs map one to one, so positions stay those of the user's text.
    private readonly string text = string.Concat(original.Select(c => c switch
    {
        '−' or '–' or '‐' or '‑' or '﹣' or '－' => '-',
        '×' or '·' or '⋅' or '∗' => '*',
        '÷' or '∕' => '/',
        _ => c,
    }));

    private int position;

    /// <summary>Where the next token starts.</summary>
    public int Position
    {
        get
        {
            while (position < text.Length && char.IsWhiteSpace(text[position]))
            {
                position++;
            }

            return position;
        }
    }

    /// <summary>The next character, or null at the end.</summary>
    public char? Next => Position < text.Length ? text[position] : null;

    public bool AtDecimalComma =>
        Next == ',' && char.IsAsciiDigit(CharAt(position - 1)) && char.IsAsciiDigit(CharAt(position + 1));

    public bool Take(string token)
    {
        if (!text.AsSpan(Position).StartsWith(token, StringComparison.Ordinal)
            || (Names.Starts(token[0]) && Names.Continues(CharAt(position + token.Length))))
        {
            return false;
        }

        position += token.Length;
        return true;
    }

    public string? TakeName()
    {
        var start = Position;
        if (!Names.Starts(CharAt(start)))
        {
            return null;
        }

        Skip(Names.Continues);
        return text[start..position];
    }

    /// <summary>A decimal number, with an exponent marked by e or, as in Fortran, by d.</summary>
    public double? TakeNumber()
    {
        var start = Position;
        if (!char.IsAsciiDigit(CharAt(start)) && !(CharAt(start) == '.' && char.IsAsciiDigit(CharAt(start + 1))))
        {
            return null;
        }

        Skip(c => char.IsAsciiDigit(c) || c == '.');
        var digits = text[start..position];
        var exponent = position + (CharAt(position + 1) is '+' or '-' ? 2 : 1);
        var mark = position;
        if (CharAt(mark) is 'e' or 'E' or 'd' or 'D' && char.IsAsciiDigit(CharAt(exponent)))
        {
            position = exponent;
            Skip(char.IsAsciiDigit);
        }

        var written = position > mark ? $"{digits}e{text[(mark + 1)..position]}" : digits;
        if (!double.TryParse(written, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
        {
            throw Error(start, $"{Words.Quote(written)} is not a number. Use one decimal point");
        }

        var underflows = value == 0 && digits.Any(c => c is > '0' and <= '9');
        return double.IsFinite(value) && !underflows ? value : throw Error(
            start,
            $"{Words.Quote(written)} is beyond the range of a double. "
            + "Change units to keep numbers between 1e-300 and 1e300");
    }

    public InputException Error(int at, string causeAndRemedy)
    {
        var stop = causeAndRemedy.EndsWith('?') ? "" : ".";
        return new($"{key} = {Words.Quote(original)}, at character {at + 1}: {causeAndRemedy}{stop}", key);
    }

    private char CharAt(int index) => index >= 0 && index < text.Length ? text[index] : '\0';

    private void Skip(Func<char, bool> accepts)
    {
        while (accepts(CharAt(position)))
        {
            position++;
        }
    }
}
