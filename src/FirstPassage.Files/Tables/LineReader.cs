namespace FirstPassage.Files.Tables;

/// <summary>Hands out the lines of a text without allocating, whatever ends them: LF, CRLF or CR.</summary>
internal sealed class LineReader(TextReader reader, string name) : IDisposable
{
    /// <summary>The most characters a line may hold.</summary>
    public const int MaxLength = 1 << 16;

    private readonly char[] buffer = new char[2 * MaxLength];
    private int next;
    private int end;
    private bool exhausted;
    private bool afterCarriageReturn;

    /// <summary>The number of the line last read, counted from 1.</summary>
    public long Number { get; private set; }

    /// <summary>Reads a line, which stays valid until the next call.</summary>
    public bool TryRead(out ReadOnlyMemory<char> line)
    {
        while (true)
        {
            if (afterCarriageReturn && next < end)
            {
                next += buffer[next] == '\n' ? 1 : 0;
                afterCarriageReturn = false;
            }

            var rest = buffer.AsMemory(next, end - next);
            var length = rest.Span.IndexOfAny('\r', '\n');
            if ((length < 0 ? rest.Length : length) > MaxLength)
            {
                throw new InputException($"{name}:{Number + 1}: the line is longer than the limit of "
                    + $"{MaxLength} characters. A table needs one row on each line.");
            }

            if (length >= 0 || exhausted)
            {
                line = length < 0 ? rest : rest[..length];
                afterCarriageReturn = length >= 0 && rest.Span[length] == '\r';
                next = length < 0 ? end : next + length + 1;
                Number += rest.IsEmpty ? 0 : 1;
                return !rest.IsEmpty;
            }

            rest.CopyTo(buffer);
            var read = reader.Read(buffer.AsSpan(rest.Length));
            (next, end, exhausted) = (0, rest.Length + read, read == 0);
        }
    }

    public void Dispose() => reader.Dispose();
}
