using System.Globalization;
using System.Runtime.InteropServices;
using FirstPassage.Estimation;
using FirstPassage.Files.Tables;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>A file of samples, ours or another program's. It holds no file open between calls.</summary>
internal sealed class SampleFile
{
    // Bounds the memory that a file can claim by giving all its rows one block number.
    private const int LargestBlock = 1 << 20;

    private readonly ColumnFinder finder;

    private SampleFile(string path, IReadOnlyList<string>? roles)
    {
        using var table = TableReader.Open(path);
        var json = table is DelimitedReader text
            ? CsvSampleWriter.FindHeader(text.Comments)
            : table.Metadata(ParquetSampleWriter.HeaderKey);
        (Path, IsOurs) = (path, json is not null);
        Header = json is null ? new() : SampleHeader.FromJson(json, path);
        if (table.ColumnCount == 0 || (!IsOurs && !table.Read()))
        {
            throw new InputException($"{path} holds no samples. Check that it is the file you meant.");
        }

        finder = new(table);
        Columns = roles is null || IsOurs ? finder.Find() : finder.Assign(roles);
    }

    public string Path { get; }

    /// <summary>Whether a run of ours saved it.</summary>
    public bool IsOurs { get; }

    /// <summary>What the file says of its run, which is nothing if it comes from elsewhere.</summary>
    public SampleHeader Header { get; }

    public SampleColumns Columns { get; }

    /// <summary>What had to be assumed about its layout.</summary>
    public IReadOnlyList<Diagnostic> Warnings => finder.Warnings;

    /// <summary>Whether a negative time is to be expected, as it is for δN.</summary>
    public bool MayPrecedeZero => IsOurs || finder.IsRelativeTime(Columns.Time);

    /// <summary>A sentence that says which columns are read.</summary>
    public string Reading
    {
        get
        {
            var weight = Columns.LogWeight >= 0 ? $"ln w from {finder.Describe(Columns.LogWeight)}"
                : Columns.Weight >= 0 ? $"the weight from {finder.Describe(Columns.Weight)}"
                : "no weights";
            var exit = Columns.Exit >= 0 ? $", the exit from {finder.Describe(Columns.Exit)}" : "";
            return $"Read the time from {finder.Describe(Columns.Time)}{exit} and {weight} of {Path}";
        }
    }

    /// <summary>Opens a file, judging its format by its content, or the samples in a result's folder.</summary>
    /// <param name="path">The file or folder.</param>
    /// <param name="roles">For a file from elsewhere, one of <see cref="ColumnFinder.Roles"/> for each column.</param>
    public static SampleFile Open(string path, IReadOnlyList<string>? roles = null)
    {
        if (!Directory.Exists(path))
        {
            return new(path, roles);
        }

        var names = Enum.GetValues<SampleFormat>().Select(SampleWriter.FileName);
        var inside = names.Select(name => System.IO.Path.Combine(path, name)).FirstOrDefault(File.Exists);
        return inside is not null ? new(inside, roles) : throw new InputException(
            $"{path} is a folder with no {string.Join(" or ", names)}. Name a file, or let the run save samples.",
            "save-samples");
    }

    /// <summary>The rows in the blocks that they were drawn in, or in blocks of one size if that is unknown.</summary>
    public IEnumerable<Block> Blocks()
    {
        using var table = TableReader.Open(Path);
        if (finder.SkipsFirstRow)
        {
            table.Read();
        }

        var ends = new List<PathEnd>();
        var positions = new List<double>();
        var names = Header.PositionColumns();
        var located = Array.FindAll(Array.ConvertAll(names, table.Header.ToList().IndexOf), column => column >= 0);
        located = located.Length == names.Length ? located : [];
        var largest = Columns.Block < 0 ? SampleArrays.BlockSize : LargestBlock;
        var first = default(SampleRow);
        long rows = 0, blocks = 0;
        var checksum = 0UL;
        Block Gathered() => new(first.Block ?? blocks++, first.Rung, [.. ends], 0) { Positions = [.. positions] };
        while (table.Read())
        {
            var row = Columns.Read(table);
            if (ends.Count > 0 && (row.Block != first.Block || row.Rung != first.Rung || ends.Count == largest))
            {
                yield return Gathered();
                ends.Clear();
                positions.Clear();
            }

            first = ends.Count == 0 ? row : first;
            ends.Add(row.End);
            foreach (var column in located)
            {
                positions.Add(table.TryNumber(column, out var value) ? value : double.NaN);
            }

            checksum = row.Mix(checksum, CollectionsMarshal.AsSpan(positions)[^located.Length..]);
            rows++;
        }

        RequireWhole(rows, checksum, table.Metadata(ParquetSampleWriter.ChecksumKey));
        if (ends.Count > 0)
        {
            yield return Gathered();
        }
    }

    private void RequireWhole(long rows, ulong checksum, string? storedChecksum)
    {
        if (storedChecksum is not null && storedChecksum != checksum.ToString("x16", CultureInfo.InvariantCulture))
        {
            throw new InputException($"{Path} is damaged or was edited: its rows do not match its checksum. "
                + "Restore it from a copy; or, if you edited it, save it without its metadata.");
        }

        if (Header.Paths is { } paths && paths != rows)
        {
            throw new InputException($"{Path} has {rows} rows, but its run had {paths} paths, so it is cut short or "
                + "was edited. Restore it from a copy: without every path the normalisation is wrong.");
        }
    }
}
