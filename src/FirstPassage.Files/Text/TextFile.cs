using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace FirstPassage.Files.Text;

/// <summary>The one place that turns bytes into text: Unicode, marked or not, or a legacy code page.</summary>
internal static partial class TextFile
{
    private const int SniffedBytes = 1 << 16;

    /// <summary>Reads a whole file, or a pipe, of at most <paramref name="maxBytes"/> bytes.</summary>
    public static string Read(string path, int maxBytes)
    {
        var bytes = ReadBytes(path, maxBytes);
        var encoding = Detect(path, bytes, whole: true);
        return encoding.GetString(bytes).TrimStart('\uFEFF').TrimEnd('\u001A');
    }

    /// <summary>Opens a file of any size to be read from start to end.</summary>
    public static TextReader Open(string path)
    {
        var stream = OpenBytes(path);
        try
        {
            if (!stream.CanSeek)
            {
                throw new InputException($"{path} is a pipe or a device. Save the table to a file and name that.");
            }

            var head = new byte[SniffedBytes];
            var length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
            var encoding = Detect(path, head.AsSpan(0, length), whole: length < head.Length);
            stream.Position = 0;
            return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: false, SniffedBytes);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Opens a file for reading, turning the usual failures into advice.</summary>
    public static FileStream OpenBytes(string path)
    {
        if (Directory.Exists(path))
        {
            throw new InputException($"{path} is a folder. Name a file.");
        }

        try
        {
            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"{path}: there is no such file. Check the name and the folder.");
        }
        catch (UnauthorizedAccessException)
        {
            throw new InputException($"{path}: you have no permission to read this file.");
        }
        catch (Exception error) when (error is IOException or ArgumentException)
        {
            throw new InputException($"'{path}' cannot be read: {error.Message}");
        }
    }

    private static byte[] ReadBytes(string path, int maxBytes)
    {
        using var stream = OpenBytes(path);
        using var bytes = new MemoryStream();
        var chunk = new byte[SniffedBytes];
        var tooLarge = stream.CanSeek && stream.Length > maxBytes;
        while (!tooLarge && stream.Read(chunk) is > 0 and var length)
        {
            bytes.Write(chunk, 0, length);
            tooLarge = bytes.Length > maxBytes;
        }

        return !tooLarge ? bytes.ToArray() : throw new InputException($"{path} is larger than the limit of "
            + $"{maxBytes >> 20} MB for this kind of file. Check that it is the file you meant.");
    }

    private static Encoding Detect(string path, ReadOnlySpan<byte> head, bool whole) => head switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xFF, 0xFE, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
        _ when OtherFormats.Describe(path, head) is { } other => throw new InputException($"{path} is {other}"),
        _ when head.Contains((byte)0) => UnmarkedUtf16(head) ?? throw new InputException(
            $"{path} is not a text file: it holds zero bytes. Check that it is the file you meant, and is whole."),
        _ when IsUtf8(head, whole) => Encoding.UTF8,
        _ => LegacyCodePage(head),
    };

    // Digits, signs and separators are ASCII in every one, so a wrong guess can change only names and comments.
    private static Encoding LegacyCodePage(ReadOnlySpan<byte> head)
    {
        const int Western = 1252, Greek = 1253;
        var hasSymbols = LoneLetter().IsMatch(Encoding.Latin1.GetString(head));
        return CodePagesEncodingProvider.Instance.GetEncoding(hasSymbols ? Greek : Western)!;
    }

    /// <summary>Mostly ASCII text in UTF-16 has zeros in most bytes of one parity, and few in the other.</summary>
    private static Encoding? UnmarkedUtf16(ReadOnlySpan<byte> head)
    {
        Span<int> zeros = [0, 0];
        for (var i = 0; i < head.Length; i++)
        {
            zeros[i & 1] += head[i] == 0 ? 1 : 0;
        }

        var (most, few) = (head.Length / 4, head.Length / 50);
        return zeros[1] > most && zeros[0] <= few ? Encoding.Unicode
            : zeros[0] > most && zeros[1] <= few ? Encoding.BigEndianUnicode
            : null;
    }

    private static bool IsUtf8(ReadOnlySpan<byte> head, bool whole) =>
        Utf8.IsValid(head) || OperationStatus.NeedMoreData == Utf8.ToUtf16(
            head, new char[head.Length], out _, out _, replaceInvalidSequences: false, isFinalBlock: whole);

    // Outside comments, a letter above ASCII that is no part of a word is far likelier a Greek symbol than a Western
    // accent. × and ÷ are left out.
    [GeneratedRegex(@"(?m)^[^#\n]*?(?<![A-Za-z])[\xC1-\xD6\xD8\xD9\xE1-\xF6\xF8\xF9](?![A-Za-z])")]
    private static partial Regex LoneLetter();
}
