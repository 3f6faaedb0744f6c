// Answer rank, select or find_open queries with sdsl-lite, and time them.
//
// Usage: sdsl OPERATION BITS LENGTH QUERIES ANSWERS
// The files hold 64-bit words. It prints the seconds that a pass over the queries takes, after one
// pass to warm up, and the bytes of the support structure.

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

#include <sdsl/bit_vectors.hpp>
#include <sdsl/bp_support_sada.hpp>

using Words = std::vector<uint64_t>;

static Words read_words(const char* path) {
    Words words(std::filesystem::file_size(path) / 8);
    std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(words.data()), 8 * words.size());
    return words;
}

template <class Support, class Ask>
static Words answer(const sdsl::bit_vector& bits, const Words& queries, Ask ask) {
    const Support support(&bits);
    Words answers(queries.size());
    std::chrono::duration<double> elapsed{};
    for (int pass = 0; pass < 2; ++pass) {
        const auto start = std::chrono::steady_clock::now();
        for (size_t i = 0; i < queries.size(); ++i) answers[i] = ask(support, queries[i]);
        elapsed = std::chrono::steady_clock::now() - start;
    }
    std::cout << elapsed.count() << ' ' << sdsl::size_in_bytes(support) << '\n';
    return answers;
}

int main(int count, char** arguments) {
    if (count != 6) {
        std::cerr << "usage: sdsl OPERATION BITS LENGTH QUERIES ANSWERS\n";
        return 2;
    }
    const std::string operation = arguments[1];
    const Words words = read_words(arguments[2]), queries = read_words(arguments[4]);
    sdsl::bit_vector bits(std::stoull(arguments[3]));
    std::copy_n(words.begin(), (bits.size() + 63) / 64, bits.data());

    Words answers;
    if (operation == "rank") {
        answers = answer<sdsl::rank_support_v5<>>(
            bits, queries, [](auto& support, uint64_t position) { return support.rank(position); });
    } else if (operation == "select") {  // sdsl counts ones from 1
        answers = answer<sdsl::select_support_mcl<>>(
            bits, queries, [](auto& support, uint64_t index) { return support.select(index + 1); });
    } else if (operation == "find_open") {
        answers = answer<sdsl::bp_support_sada<>>(
            bits, queries, [](auto& support, uint64_t close) { return support.find_open(close); });
    } else {
        std::cerr << "no operation named " << operation << '\n';
        return 2;
    }
    std::ofstream output(arguments[5], std::ios::binary);
    output.write(reinterpret_cast<const char*>(answers.data()), 8 * answers.size());
    return output.flush() ? 0 : 1;
}
