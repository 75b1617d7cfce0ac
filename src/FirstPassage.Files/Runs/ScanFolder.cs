using FirstPassage.Files.Folders;
using FirstPassage.Files.Runs.Formats;

namespace FirstPassage.Files.Runs;

/// <summary>All that the rows of a scan depend on, so that any process can work out those that are missing.</summary>
/// <param name="ProblemJson">The problem, as <see cref="Problems.ProblemSource"/> writes it.</param>
/// <param name="BaseOptions">If the problem came from a result, that result's options as JSON; else empty.</param>
/// <param name="Options">The options as the user wrote them, in order.</param>
/// <param name="Seed">The seed for the rows still to do, where the options give none.</param>
/// <param name="Rows">The number of rows.</param>
internal sealed record ScanRecord(
    string ProblemJson, string BaseOptions, (string Key, string Text)[] Options, long Seed, int Rows)
{
    /// <summary>The launch whose processes share the folder; empty for one process alone.</summary>
    public string Launch { get; init; } = "";

    /// <summary>Whether the folder holds an earlier result, which stays until this one is whole.</summary>
    public bool Replaces { get; init; }
}

/// <summary>
/// Keeps a scan in a folder. While it is under way, <c>NAME.rows.fpt</c> holds its record and a file for each finished
/// row. Then one file, <c>NAME.bin</c>, holds the record and all the rows.
/// </summary>
/// <param name="folder">The folder.</param>
/// <param name="name">The name of the operation.</param>
internal sealed class ScanFolder(string folder, string name)
{
    private const string RowsSuffix = ".rows.fpt";

    private static readonly Envelope ScanEnvelope = new("scan", 1), RowEnvelope = new("scan row", 1);

    public string FinishedName => name + ".bin";

    public string RowsName => name + RowsSuffix;

    public string RowsFolder => Path.Combine(folder, RowsName);

    public bool IsUnderWay => File.Exists(RecordPath);

    public bool Exists => IsUnderWay || File.Exists(Path.Combine(folder, FinishedName));

    private string RecordPath => Path.Combine(RowsFolder, "scan.bin");

    /// <summary>The name of an operation that has a scan under way in the folder; null if none has.</summary>
    public static string? FindUnderWay(string folder) => !Directory.Exists(folder) ? null
        : Directory.GetDirectories(folder, "*" + RowsSuffix).FirstOrDefault() is { } path
        ? Path.GetFileName(path)[..^RowsSuffix.Length]
        : null;

    public static void Write(string path, ScanRecord record, IReadOnlyList<byte[]> rows) =>
        ScanEnvelope.Write(path, writer =>
        {
            writer.Write(record.ProblemJson);
            writer.Write(record.BaseOptions);
            writer.WriteList(record.Options, option =>
            {
                writer.Write(option.Key);
                writer.Write(option.Text);
            });
            writer.Write(record.Seed);
            writer.Write(record.Rows);
            writer.Write(record.Launch);
            writer.Write(record.Replaces);
            writer.WriteList(rows, writer.WriteBlob);
        });

    /// <summary>The record of the scan that is under way, or else of the finished one.</summary>
    public ScanRecord ReadRecord() => Read().Record;

    /// <summary>The rows so far, with null for each that is missing.</summary>
    public byte[]?[] ReadRows()
    {
        var (record, finished) = Read();
        byte[]? Row(int row) =>
            HasRow(row) ? RowEnvelope.Read(RowPath(row), (reader, _) => reader.ReadBlob()) : null;
        return IsUnderWay ? Enumerable.Range(0, record.Rows).Select(Row).ToArray() : finished;
    }

    /// <summary>Starts a scan, in place of any that is under way. The caller holds the folder's lock.</summary>
    public void Begin(ScanRecord record)
    {
        Discard();
        AtomicFile.Attempt(RowsFolder, () => Directory.CreateDirectory(RowsFolder));
        Update(record);
    }

    public void Update(ScanRecord record) => Write(RecordPath, record, []);

    /// <summary>Removes the scan that is under way. Its record goes first, so that no part of it can resume.</summary>
    public void Discard()
    {
        FolderUpdate.Remove(RecordPath);
        FolderUpdate.Remove(RowsFolder);
    }

    public bool HasRow(int row) => File.Exists(RowPath(row));

    /// <summary>The sole right to work on a row; null if another process has it.</summary>
    public IDisposable? TryClaim(int row) => FileLock.TryTake(RowPath(row) + FolderLock.FileName);

    public void WriteRow(int row, byte[] bytes) => RowEnvelope.Write(RowPath(row), writer => writer.WriteBlob(bytes));

    private string RowPath(int row) => Path.Combine(RowsFolder, $"row-{row}");

    private (ScanRecord Record, byte[]?[] Rows) Read() =>
        ScanEnvelope.Read(IsUnderWay ? RecordPath : Path.Combine(folder, FinishedName), (reader, _) =>
        {
            var (problem, baseOptions) = (reader.ReadString(), reader.ReadString());
            var options = reader.ReadList(() => (reader.ReadString(), reader.ReadString()));
            var record = new ScanRecord(problem, baseOptions, options, reader.ReadInt64(), reader.ReadInt32())
            {
                Launch = reader.ReadString(),
                Replaces = reader.ReadBoolean(),
            };
            return (record, reader.ReadList<byte[]?>(reader.ReadBlob));
        });
}
