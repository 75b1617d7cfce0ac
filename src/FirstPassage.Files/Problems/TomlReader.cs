using FirstPassage.Files.Tables;
using FirstPassage.Files.Text;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace FirstPassage.Files.Problems;

/// <summary>Cuts the text of a problem file into sections of settings that know their place.</summary>
internal sealed class TomlReader
{
    private readonly string text;
    private readonly string file;
    private readonly List<int> lineStarts = [0];

    private TomlReader(string text, string file)
    {
        (this.text, this.file) = (text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n'), file);
        for (var i = 0; (i = this.text.IndexOf('\n', i) + 1) > 0;)
        {
            lineStarts.Add(i);
        }
    }

    public static List<Section> Read(string text, string file) => new TomlReader(text, file).Read();

    private List<Section> Read()
    {
        var document = SyntaxParser.Parse(TomlMask.Apply(text, Locate), file, validate: false);
        if (document.HasErrors)
        {
            throw SyntaxError(document.Diagnostics.First(message => message.Kind == DiagnosticMessageKind.Error));
        }

        if (document.KeyValues.FirstOrDefault() is { } stray)
        {
            throw ReadSetting(stray).Error("stands above the first section. "
                + "Put it under a heading such as [process], or start the line with #.");
        }

        return [.. document.Tables.Select(ReadSection)];
    }

    private Section ReadSection(TableSyntaxBase table)
    {
        var (name, location) = (Name(table.Name!), Locate(table.OpenBracket!.Span.Offset));
        return table is TableArraySyntax
            ? throw location.Error($"[[{Excerpt.Of(name)}]] has double brackets. Use single ones.")
            : new(name, location, [.. table.Items.Select(ReadSetting)]);
    }

    private Setting ReadSetting(KeyValueSyntax pair) => ReadValue(Name(pair.Key!), pair.Value!);

    private string Name(KeySyntax key) => key is { DotKeys.ChildrenCount: 0, Key: StringValueSyntax quoted }
        ? quoted.Value ?? ""
        : Original(key).Trim();

    private Setting ReadValue(string key, ValueSyntax value)
    {
        var (written, location) = (Original(value), Locate(value.Span.Offset));
        switch (value)
        {
            case ArraySyntax array:
                return new(key, location, written, [.. array.Items.Select(item => ReadValue(key, item.Value!))]);
            case InlineTableSyntax table:
                Setting[] members = [.. table.Items.Select(item => ReadSetting(item.KeyValue!))];
                return new(key, location, written) { Members = new(key, location, members) { IsInBraces = true } };
            case StringValueSyntax quoted when written[0] is '"' or '\'' or '“' or '„' or '”' or '‘':
                return new(key, location, quoted.Value ?? "") { IsQuoted = true };
        }

        var digits = written.Replace("_", "", StringComparison.Ordinal);
        if (Numbers.TryParse(digits, out _) || bool.TryParse(written, out _))
        {
            return new(key, location, digits);
        }

        var setting = new Setting(key, location, written) { HasDecimalComma = true };
        if (!Numbers.TryParseWithComma(written, out _))
        {
            throw setting.Error($"is not a number. Put a formula or a word in quotes, as in {Words.Quote(written)}, "
                + "and a list in square brackets.");
        }

        return !TableLayout.MayGroupThousands(written) ? setting : throw setting.Error(
            "is ambiguous: its comma may mark decimals or thousands. Use a decimal point and no thousands separators.");
    }

    private string Original(SyntaxNode node) => text[node.Span.Start.Offset..(node.Span.End.Offset + 1)];

    private InputException SyntaxError(DiagnosticMessage message)
    {
        var location = Locate(Math.Clamp(message.Span.Start.Offset, 0, text.TrimEnd().Length));
        var upToLine = text.AsSpan(0, location.Line < lineStarts.Count ? lineStarts[location.Line] : text.Length);
        var line = upToLine[lineStarts[location.Line - 1]..].Trim();
        var remedy = line.Contains('\\') ? "In a path, use / in place of \\, or single quotes."
            : upToLine.Count('[') > upToLine.Count(']')
            ? "A [ here or above is not closed, or a comma is missing between two items of a list."
            : line.Contains('{') ? "Close the braces on the same line, and put a comma between each two key = value."
            : "Each line is a [heading] or one key = value, with formulas in quotes. Start a title or a remark with #.";
        return location.Error($"the line '{Excerpt.Of(line)}' cannot be read. {remedy}");
    }

    private Location Locate(int offset)
    {
        var line = lineStarts.BinarySearch(offset) is var found && found >= 0 ? found : ~found - 1;
        return new(file, line + 1, offset - lineStarts[line] + 1);
    }
}
